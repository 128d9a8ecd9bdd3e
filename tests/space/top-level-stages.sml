(* value: 499998. Each stage takes 4 MB, and is dead once the next is made. *)
fun next v = Vector.tabulate (500000, fn i => Vector.sub (v, i) + 1)
val s0 = Vector.tabulate (500000, fn i => i - 9)
fun at0 i = if i < 0 then at0 (~i) + 1 else Vector.sub (s0, i)
val s1 = Vector.tabulate (500000, fn i => at0 i + 1)
fun at1 i = if i < 0 then at1 (~i) + 1 else Vector.sub (s1, i)
val s2 = Vector.tabulate (500000, fn i => at1 i + 1)
val s3 = Vector.tabulate (500000, fn i => Vector.sub (s2, i) + 1)
val s4 = Vector.tabulate (500000, fn i => Vector.sub (s3, i) + 1)
val s5 = next s4
val s6 = next s5
val s7 = Vector.tabulate (500000, fn i => Vector.sub (s6, i) + 1)
val s8 = next s7
fun main _ = Vector.sub (s8, 499999)
