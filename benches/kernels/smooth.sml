(* 200 steps in which each inner cell becomes a weighted mean of itself and its neighbours. *)
fun step cells =
  let
    val n = Seq.length cells
    fun at i = Seq.nth cells i
    fun mean i = if i = 0 orelse i = n - 1 then at i else 0.25 * (at (i - 1) + at (i + 1)) + 0.5 * at i
  in
    Seq.tabulate mean n
  end

fun repeat (0, cells) = cells
  | repeat (k, cells) = repeat (k - 1, step cells)

fun main n = round (1E6 * Seq.nth (repeat (200, Seq.tabulate (fn i => real (i * i mod 101)) n)) (n div 2))
