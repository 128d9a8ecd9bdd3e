(* Comes before each program here. A walk of a million cells keeps 48 MB if their head is kept. *)
datatype cell = Cons of int * state ref
and state = Done of cell | Todo of unit -> cell
fun force s = case !s of Done c => c | Todo f => let val c = f () in s := Done c; c end
fun from n = ref (Todo (fn () => Cons (n, from (n + 1))))
fun nth (s, k) = case force s of Cons (x, rest) => if k = 0 then x else nth (rest, k - 1)
