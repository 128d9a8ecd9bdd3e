(* value: 24. Each phase leaves one array in a hundred, of a size that no later phase uses. *)
fun phase w =
  let val all = Vector.tabulate (400000 div w, fn i => Array.array (w, [i]))
  in List.tabulate (Vector.length all div 100, fn i => Vector.sub (all, 100 * i)) end
fun isWhole arrays = ListPair.all (fn (a, i) => Array.all (fn x => x = [100 * i]) a) (arrays, List.tabulate (length arrays, fn i => i))
fun main _ = length (List.filter isWhole (List.tabulate (24, fn k => phase (3 + k + k * k div 6))))
