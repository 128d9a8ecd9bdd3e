(* The dot product of two sequences of reals, at each of 100 offsets. *)
fun dot (xs, ys) = Seq.reduce op+ 0.0 (Seq.zipWith op* (xs, ys))

fun main n =
  let
    val xs = Seq.tabulate (fn i => real (i mod 10)) n
    val ys = Seq.tabulate (fn i => real (i mod 7)) n
    fun go (k, total) = if k = 100 then total else go (k + 1, total + dot (Seq.drop xs k, ys))
  in
    round (go (0, 0.0))
  end
