(* The highest running total, after each of 50 fees is taken from every payment. *)
fun highest payments fee =
  Seq.reduce Int.max 0 (Seq.scanIncl op+ 0 (Seq.map (fn x => x - fee) payments))

fun main n =
  let val payments = Seq.tabulate (fn i => i * i mod 101) n
  in foldl op+ 0 (List.tabulate (50, highest payments)) end
