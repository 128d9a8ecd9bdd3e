(* Every way in which an old object comes to point to a young one. Each young list is reachable
   through that pointer alone while more is allocated, and is then read. *)
fun fresh k = [k, k + 1]
fun churn () = length (List.tabulate (4, fn i => [i]))
fun sum xs = foldl op+ 0 xs
val single = ref (fresh 0)
val wide = ref (0, fresh 0, fresh 0)
val cells = Array.array (300, fresh 0)
val pairs = Array.array (70, (fresh 0, 0.5))
val copies = Array.array (300, fresh 0)
val swapped = ref (fresh 0)
val swappedWide = ref (1, single)
datatype knot = Knot of int -> int * knot
val tied = ref (Knot (fn _ => raise Fail "untied"))
fun tie k =
  let fun ping n = (n + k, Knot pong) and pong n = (n * k, Knot ping)
  in tied := (if k mod 2 = 0 then Knot ping else Knot pong) end
fun pull (0, _) = 0
  | pull (n, Knot f) = case f n of (x, next) => x + pull (n - 1, next)
fun turn k =
  let
    val () = single := fresh k
    val () = wide := (k, fresh k, fresh (2 * k))
    val () = ForkJoin.parfor 1 (0, 3) (fn j => Array.update (cells, 100 * j + k, fresh (k + j)))
    val () = Array.update (pairs, 69 - k, (fresh k, 1.5))
    val () = Array.copy {src = Array.array (2, [k]), dst = copies, di = 63 + 8 * k}
    val _ = MLton.Parallel.compareAndSwap swapped (!swapped, fresh k)
    val _ = MLton.Parallel.compareAndSwap swappedWide (!swappedWide, (k, ref (fresh k)))
    val filled = Seq.tabulate (fn i => (churn (); fresh i)) 5
    val injected = Seq.inject (filled, Seq.tabulate (fn i => (2 * i, fresh k)) 2)
    val () = tie k
    val _ = churn ()
  in
    sum (!single) + sum (#2 (!wide)) + sum (#3 (!wide)) + sum (!swapped) + sum (!(#2 (!swappedWide)))
    + Seq.reduce op+ 0 (Seq.map sum injected) + pull (3, !tied)
  end
fun total array = Array.foldl (fn (xs, s) => s + sum xs) 0 array
fun main n =
  sum (List.tabulate (n, turn)) + total cells + total copies
  + Array.foldl (fn ((xs, _), s) => s + sum xs) 0 pairs
