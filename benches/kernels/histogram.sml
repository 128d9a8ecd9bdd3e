(* Counts the characters of a text into an array, 100 times over. *)
fun tally (text, counts) =
  CharVector.app (fn c => Array.update (counts, ord c, Array.sub (counts, ord c) + 1)) text

fun main n =
  let
    val text = CharVector.tabulate (n, fn i => chr (32 + i * i mod 89))
    val counts = Array.array (256, 0)
    fun go k = if k < 100 then (tally (text, counts); go (k + 1)) else ()
  in
    go 0;
    Array.foldli (fn (i, count, total) => total + i * count) 0 counts
  end
