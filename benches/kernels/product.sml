(* The product of two n by n matrices of reals, in arrays, by three loops. *)
fun for (lo, hi) f = if lo < hi then (f lo; for (lo + 1, hi) f) else ()

fun main n =
  let
    val a = Array.tabulate (n * n, fn i => real (i mod 7))
    val b = Array.tabulate (n * n, fn i => real (i mod 5))
    val c = Array.array (n * n, 0.0)
  in
    for (0, n) (fn i =>
      for (0, n) (fn k =>
        let val x = Array.sub (a, i * n + k)
        in
          for (0, n) (fn j =>
            Array.update (c, i * n + j, Array.sub (c, i * n + j) + x * Array.sub (b, k * n + j)))
        end));
    round (Array.foldl op+ 0.0 c)
  end
