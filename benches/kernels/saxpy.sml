(* y becomes a x + y, 200 times. *)
fun saxpy (a : real, xs, ys) = Seq.zipWith (fn (x, y) => a * x + y) (xs, ys)

fun main n =
  let
    val xs = Seq.tabulate (fn i => real (i mod 10)) n
    fun go (0, ys) = ys
      | go (k, ys) = go (k - 1, saxpy (real k, xs, ys))
  in
    round (Seq.nth (go (200, Seq.tabulate real n)) (n - 1))
  end
