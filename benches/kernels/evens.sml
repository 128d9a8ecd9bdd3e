(* The sum of the squares of the even numbers, after each of 100 shifts. *)
fun evens xs k =
  Seq.reduce op+ 0
    (Seq.map (fn x => x * x) (Seq.filter (fn x => x mod 2 = 0) (Seq.map (fn x => x + k) xs)))

fun main n =
  let val xs = Seq.tabulate (fn i => i * i mod 1009) n
  in foldl op+ 0 (List.tabulate (100, evens xs)) end
