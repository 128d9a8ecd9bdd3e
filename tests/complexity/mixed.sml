(* Functions whose worst inputs are particular strings, and others on lists, trees and numbers. *)

(* expect n^2, n^2 *)
fun nub eq [] = [] | nub eq (x :: xs) = x :: nub eq (List.filter (fn y => not (eq (x, y))) xs)
(* expect n, n *)
fun has eq (x, xs) = List.exists (fn y => eq (y, x)) xs
(* expect n, n; n^2, n *)
fun depths text =
  let
    fun go ([], _) = 0
      | go (#"(" :: rest, stack) = go (rest, () :: stack) + length stack
      | go (#")" :: rest, _ :: stack) = go (rest, stack)
      | go (_ :: rest, stack) = go (rest, stack)
  in go (explode text, []) end
(* expect n, n; n^2, n^2 *)
fun words text = foldl (fn (w, all) => all @ [w]) [] (String.tokens Char.isSpace text)
(* expect n, n *)
fun bits text = foldl (fn (#"0", k) => k | (#"1", k) => k + 1 | _ => raise Domain) 0 (explode text)
(* expect 1, 1; n, n *)
fun leadingDigits text = Substring.size (Substring.takel Char.isDigit (Substring.full text))
(* expect n, n; n^2, n *)
fun occurs (pattern, text) =
  let
    fun at i j = j >= size pattern div 2 orelse String.sub (pattern, j) = String.sub (text, i + j) andalso at i (j + 1)
    fun from i = if i + size pattern div 2 > size text then 0 else (if at i 0 then 1 else 0) + from (i + 1)
  in from 0 end
datatype tree = Empty | Node of tree * int * tree
(* expect log n, log n; n, n *)
fun splitAt (Empty, _) = (Empty, Empty)
  | splitAt (Node (l, x, r), b) =
      if b < x then let val (ll, lr) = splitAt (l, b) in (ll, Node (lr, x, r)) end
      else let val (rl, rr) = splitAt (r, b) in (Node (l, x, rl), rr) end
fun depth Empty = 0 | depth (Node (l, _, r)) = 1 + Int.max (depth l, depth r)
(* expect n log n, log n; n^2, n *)
fun isBalanced Empty = true
  | isBalanced (Node (l, _, r)) = let val (a, b, c, d) = (depth l, depth r, isBalanced l, isBalanced r) in abs (a - b) <= 1 andalso c andalso d end
(* expect n log n, log^2 n; n^2, n^2 *)
fun diameter Empty = 0
  | diameter (Node (l, _, r)) = let val through = depth l + depth r in Int.max (through, Int.max (diameter l, diameter r)) end
(* expect n log n, n log n; n^2, n^2 *)
fun treeSort xs =
  let
    fun add (x, Empty) = Node (Empty, x, Empty)
      | add (x, Node (l, y, r)) = if x < y then Node (add (x, l), y, r) else Node (l, y, add (x, r))
  in foldl add Empty xs end
(* expect n log n, n *)
fun fromList [] = Empty
  | fromList xs =
      let val k = length xs div 2 val rest = List.drop (xs, k)
      in Node (fromList (List.take (xs, k)), hd rest, fromList (tl rest)) end
(* expect n, n *)
fun sumCps Empty k = k 0 | sumCps (Node (l, x, r)) k = sumCps l (fn a => sumCps r (fn b => k (a + x + b)))
(* expect n log n, n log n *)
fun librarySort (xs : int list) = ListMergeSort.sort op > xs
(* expect n, n *)
fun hashed (xs : int list) = let val t = IntHashTable.mkTable (1, Domain) in app (fn x => IntHashTable.insert t (x, ())) xs end
(* expect n^2, n^2 *)
fun increasing (xs : int list) =
  foldl (fn (x, seen) => (x, 1 + foldl (fn ((y, k), m) => if y < x then Int.max (k, m) else m) 0 seen) :: seen) [] xs
(* expect n log n, n log n *)
fun bitCounts n = let fun ones 0 = 0 | ones k = k mod 2 + ones (k div 2) in List.tabulate (n, ones) end
(* expect n, n *)
fun counter n =
  let fun inc [] = [true] | inc (false :: r) = true :: r | inc (true :: r) = false :: inc r
      fun go (0, c) = c | go (k, c) = go (k - 1, inc c)
  in go (n, []) end
(* expect log^2 n, log^2 n *)
fun halvings n = let fun lg 0 = 0 | lg k = 1 + lg (k div 2) fun go (0, t) = t | go (k, t) = go (k div 2, t + lg k) in go (n, 0) end
(* expect n^2, n^2 *)
fun bigFib n = let fun go (0, a : IntInf.int, _) = a | go (k, a, b) = go (k - 1, b, a + b) in go (n, 0, 1) end
(* expect n^2, n^2 *)
fun implodeSlowly (cs : char list) = foldl (fn (c, s) => s ^ str c) "" cs
(* expect n log n, n *)
fun uneven n = if n < 3 then 1 else length (List.tabulate (n, fn i => i)) + (uneven (n div 3) + uneven (n - n div 3))
(* expect n, n *)
fun fifths n = if n < 5 then 1 else length (List.tabulate (n, fn i => i)) + (fifths (n div 5) + fifths (7 * n div 10))
(* expect n log n, n log n *)
fun shuffleCost n = let fun go (k, t) = if k = 0 then t else go (k - 1, t + length (List.tabulate (n div k, fn i => i))) in go (n, 0) end
