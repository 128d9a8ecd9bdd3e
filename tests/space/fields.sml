(* value: 1000003. A record's dead field is not kept by the one that is used later. *)
datatype job = Job of {input : state ref, bonus : int, rest : job} | Idle
fun work (Idle, _) = 0
  | work (Job {input, bonus, rest}, n) = nth (input, n) + bonus + work (rest, n)
fun main n = work (Job {input = from 0, bonus = 3, rest = Idle}, n)
