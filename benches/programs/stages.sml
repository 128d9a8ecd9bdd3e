(* A pipeline at the top level. Each stage takes 80 MB, and two are live at a time. *)
val n = 10000000
fun total (s : int Seq.seq) : int = Seq.reduce op+ 0 s mod 3
fun next (s : int Seq.seq) : int Seq.seq =
  let val t = total s in Seq.tabulate (fn i => Seq.nth s (n - 1 - i) + t) n end
val s0 = Seq.tabulate (fn i => i) n
val s1 = next s0
val s2 = Seq.tabulate (fn i => Seq.nth s1 (n - 1 - i)) n
val s3 = next s2
val s4 = Seq.tabulate (fn i => Seq.nth s3 (n - 1 - i)) n
val s5 = next s4
val s6 = next s5
val s7 = next s6
val _ = print (Int.toString (total s7) ^ "\n")
