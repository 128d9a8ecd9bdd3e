(* Functions on sequences, most of whose costs no formula gives exactly. *)

(* expect n log n, log^2 n *)
fun collect (s : (int * int) Seq.seq) = Seq.collect Int.compare s
(* expect n log n, log^2 n *)
fun sort (s : int Seq.seq) = Seq.sort Int.compare s
(* expect n, log n *)
fun flatten (s : int Seq.seq) = Seq.flatten (Seq.map (fn x => Seq.tabulate (fn i => i) (x mod 3)) s)
(* expect n, log n *)
fun mergeSelf (s : int Seq.seq) = let val t = Seq.mapIdx #1 s in Seq.merge Int.compare (t, t) end
(* expect n, log^2 n; n^2, n log n *)
fun median s =
  let
    fun kth (s, k) =
      let
        val p = Seq.nth s 0
        val (l, r) = (Seq.filter (fn x => x < p) s, Seq.filter (fn x => x > p) s)
        val upTo = Seq.length s - Seq.length r
      in if k < Seq.length l then kth (l, k) else if k < upTo then p else kth (r, k - upTo) end
  in kth (s, Seq.length s div 2) end
(* expect n log n, log n *)
fun copyHalves (s : int Seq.seq) =
  case Seq.splitMid s of
    Seq.PAIR (l, r) => Seq.append (copyHalves r, copyHalves l)
  | _ => s
(* expect n log n, log n *)
fun scanHalves s =
  case Seq.splitMid s of
    Seq.PAIR (l, r) => #2 (Seq.scan op + 0 s) + (scanHalves l + scanHalves r)
  | _ => 0
(* expect n log^2 n, log^3 n *)
fun sortHalves (s : int Seq.seq) =
  case Seq.splitMid s of
    Seq.PAIR (l, r) => Seq.sort Int.compare (Seq.append (sortHalves l, sortHalves r))
  | _ => s
(* expect n^2, log n *)
fun inversions (s : int Seq.seq) =
  Seq.reduce op + 0 (Seq.mapIdx (fn (i, x) => Seq.length (Seq.filter (fn y => y > x) (Seq.take s i))) s)
(* expect n^3, log n *)
fun bruteRun s =
  let
    val n = Seq.length s
    fun from i = Seq.tabulate (fn k => Seq.reduce op + 0 (Seq.subseq s (i, k + 1))) (n - i)
  in Seq.reduce Int.max 0 (Seq.flatten (Seq.tabulate from n)) end
(* expect n log n, log n *)
fun doubling (s : int Seq.seq) =
  let
    fun round (s, d) =
      if d >= Seq.length s then s
      else round (Seq.mapIdx (fn (i, x) => if i < d then x else x + Seq.nth s (i - d)) s, 2 * d)
  in round (s, 1) end
(* expect n log n, log^2 n *)
fun radixSort (s : int Seq.seq) =
  let
    fun pass (s, d) =
      if d >= Seq.length s then s
      else pass (Seq.append (Seq.filter (fn x => x div d mod 2 = 0) s, Seq.filter (fn x => x div d mod 2 = 1) s), 2 * d)
  in pass (s, 1) end
(* expect n^2, n *)
fun snocAll (s : int Seq.seq) = Seq.iterate (fn (t, x) => Seq.append (t, Seq.singleton x)) (Seq.empty ()) s
(* expect n^2, n log n *)
fun selection (s : int Seq.seq) =
  if Seq.length s = 0 then []
  else let val i = Seq.argmax Int.compare s
       in Seq.nth s i :: selection (Seq.append (Seq.take s i, Seq.drop s (i + 1))) end
(* expect n, n^0.5 *)
fun blocks (s : int Seq.seq) =
  let
    val n = Seq.length s
    val k = Int.max (1, floor (Math.sqrt (real n)))
    fun block i = Seq.iterate op + 0 (Seq.subseq s (i * k, Int.min (k, n - i * k)))
  in Seq.iterate op + 0 (Seq.tabulate block ((n + k - 1) div k)) end
(* expect n, log^2 n *)
fun thin (s : int Seq.seq) =
  if Seq.length s <= 1 then s else thin (Seq.filterIdx (fn (i, _) => i mod 2 = 0) s)
(* expect n log n, log^2 n *)
fun reduceMerge (s : int Seq.seq) = Seq.reduce (Seq.merge Int.compare) (Seq.empty ()) (Seq.map Seq.singleton s)
(* expect n log n, log n *)
fun searchAll (s : int Seq.seq) = let val t = Seq.mapIdx #1 s in Seq.map (fn x => Seq.search Int.compare x t) s end
(* expect n^1.58, log n *)
fun karatsuba (s : int Seq.seq) =
  case Seq.splitMid s of
    Seq.PAIR (l, r) =>
      let val (a, b, c) = (karatsuba l, karatsuba r, karatsuba (Seq.zipWith op + (l, r)))
      in Seq.append (Seq.zipWith Int.max (a, c), b) end
  | _ => s
(* expect n^1.5, n^0.5 *)
fun trialPrimes n =
  let fun count (k, d) = if d * d > k then 0 else (if k mod d = 0 then 1 else 0) + count (k, d + 1)
  in Seq.tabulate (fn k => count (k, 2)) n end
