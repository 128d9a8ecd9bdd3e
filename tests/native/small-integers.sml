(* Each operation on big integers, on both sides of those that fit in a word. *)
val edge : IntInf.int = 4611686018427387904
val numbers = [0, 1, ~1, ~7, 2147483648, edge - 1, edge, ~edge, ~edge - 1, 2 * edge, ~2 * edge, edge * edge]
fun flag holds : IntInf.int = if holds then 1 else 0
val operations =
  [op +, op -, op *, op div, op mod, IntInf.quot, IntInf.rem, IntInf.andb, IntInf.orb, IntInf.xorb,
   flag o op <, flag o op <=, flag o op >, flag o op >=, flag o op =,
   fn (x, y) => flag (x - y = ~(y - x)), fn (x, _) => abs x, fn (x, _) => Int.toLarge (Int.fromLarge x),
   fn (0, _) => 1 | (4611686018427387904, _) => 2 | (~4611686018427387904, _) => 3 | _ => 4]
fun show f x y = print ((IntInf.toString (f (x, y)) handle e => exnName e) ^ " ")
val () = app (fn f => app (fn x => app (show f x) numbers) numbers) operations
