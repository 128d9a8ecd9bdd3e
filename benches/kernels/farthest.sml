(* The greatest distance from each of 100 points. *)
fun farthest xs centre = Seq.reduce Real.max 0.0 (Seq.map (fn x => abs (x - centre)) xs)

fun main n =
  let val xs = Seq.tabulate (fn i => real (i * i mod 1009)) n
  in round (foldl op+ 0.0 (List.tabulate (100, fn k => farthest xs (real k)))) end
