(* The sum of the squared distances from each of 100 points. *)
fun spread xs centre = Seq.reduce op+ 0 (Seq.map (fn x => (x - centre) * (x - centre)) xs)

fun main n =
  let val xs = Seq.tabulate (fn i => i * 7 mod 1000) n
  in foldl op+ 0 (List.tabulate (100, spread xs)) end
