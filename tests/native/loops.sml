(* Loops and pipelines long enough to pass the ends of strips, with a failure late in some. *)
val cell = ref 0
fun opaque (x : int) = (cell := x; !cell)
val (n, most) = (opaque 2101, opaque 9223372036854775807)
val try = ref (fn f => print ((Int.toString (f ()) handle e => exnName e) ^ "\n"))
fun spiked (at, x) = Seq.tabulate (fn i => if i = at then x else i mod 7 - 3) n
val sum = Seq.reduce op+ 0

(* The tree overflows where a loop would not, and the other way round. *)
val () = !try (fn () => sum (Seq.fromList [~5, 0, most, 1]))
val () = !try (fn () => sum (Seq.fromList [most, 0, 1, ~5]))
val () = !try (fn () => sum (spiked (2000, most div 2)))
(* The map's failure comes first, though the sum would meet its own sooner. *)
val () = !try (fn () => Seq.reduce op+ 0 (Seq.tabulate (fn i => most - 1 div (2090 - i) - 1) n))
val () = !try (fn () => Seq.nth (Seq.map (fn x => x * x) (spiked (1501, 3037000499))) 1501)
val () = !try (fn () => Seq.nth (Seq.map (fn x => x * x) (spiked (1501, 3037000500))) 0)

(* Every store before a failure happens, and none after it. *)
val a = Array.tabulate (n, fn i => if i = 1030 then most else i)
fun bump i = if i < n then (Array.update (a, i, Array.sub (a, i) + 1); bump (i + 1)) else 0
val () = !try (fn () => bump 0)
val () = !try (fn () => Array.sub (a, 1029) * Array.sub (a, 1031))
(* One array under two names. *)
val b = if opaque 0 = 0 then a else Array.array (n, 0)
fun shift i = (Array.update (b, i + 1, Array.sub (a, i)); shift (i + 1))
val () = !try (fn () => shift 3)
val () = !try (fn () => Array.foldl op+ 0 a)
(* A step of zero. *)
fun stay (i, step, x) = if x > 5000 then i else stay (i + step, step, x + Array.sub (a, i))
val () = !try (fn () => stay (1, opaque 0, 0))

(* A loop reuses its own vectors, and never the one that it was given. *)
val first = Seq.take (spiked (3, 10)) 50
fun twice (0, s) = s | twice (k, s) = twice (k - 1, Seq.map (fn x => 2 * x + 1) s)
fun turn (0, s) = s | turn (k, s) = turn (k - 1, Seq.rev s)
val () = !try (fn () => sum (twice (opaque 5, first)) + Seq.nth (turn (opaque 5, first)) 46 + sum first)
