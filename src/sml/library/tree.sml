(* Weight-balanced trees, on which all our maps, sets and tables are built.

   Only `joinMid` knows about balance. It takes time in the logarithm of the ratio of its arguments'
   sizes. *)

signature JOIN_TREE_ =
sig
  type key
  (* `'a`; or, in a table of one type of value, that type. *)
  type 'a value
  type 'a tree
  val compare : key * key -> order
  val size : 'a tree -> int
  val empty : unit -> 'a tree
  val expose : 'a tree -> ('a tree * (key * 'a value) * 'a tree) option
  val joinMid : 'a tree * (key * 'a value) * 'a tree -> 'a tree
end

(* Each node keeps a summary of the entries at it and below it. *)
functor BalancedTree_ (type key
                       type 'a value
                       type summary
                       val compare : key * key -> order
                       val nothing : summary
                       val summarise : summary * (key * 'a value) * summary -> summary) :
  sig include JOIN_TREE_ val leaf : 'a tree val summary : 'a tree -> summary end =
struct
  type key = key
  type 'a value = 'a value
  datatype 'v tree = Leaf | Node of 'v tree * (key * 'v) * 'v tree * int * summary
  type 'a tree = 'a value tree

  val compare = compare
  val leaf = Leaf
  fun empty () = Leaf
  fun size Leaf = 0 | size (Node (_, _, _, n, _)) = n
  fun summary Leaf = nothing | summary (Node (_, _, _, _, all)) = all
  fun expose Leaf = NONE | expose (Node (left, entry, right, _, _)) = SOME (left, entry, right)

  fun node (left, entry, right) =
    Node (left, entry, right, size left + 1 + size right,
          summarise (summary left, entry, summary right))
  fun weight t = size t + 1
  (* Each side has at least a quarter of the weight. The rotations work for 2/11 up to 0.29. *)
  fun outweighs (heavy, light) = heavy > 3 * light
  fun balanced (a, b) = not (outweighs (a, b) orelse outweighs (b, a))
  (* Whether one rotation is enough to bring `inner` over to `light`, leaving `outer`. *)
  fun single (light, inner, outer) =
    balanced (weight light, weight inner)
    andalso balanced (weight light + weight inner, weight outer)

  (* A node whose right side, or whose left, has grown. *)
  fun rightHeavy (a, x, b as Node (inner, y, outer, n, _)) =
        (case (outweighs (n + 1, weight a), inner, single (a, inner, outer)) of
           (false, _, _) => node (a, x, b)
         | (_, Node (p, z, q, _, _), false) => node (node (a, x, p), z, node (q, y, outer))
         | _ => node (node (a, x, inner), y, outer))
    | rightHeavy parts = node parts
  fun leftHeavy (a as Node (outer, y, inner, n, _), x, b) =
        (case (outweighs (n + 1, weight b), inner, single (b, inner, outer)) of
           (false, _, _) => node (a, x, b)
         | (_, Node (p, z, q, _, _), false) => node (node (outer, y, p), z, node (q, x, b))
         | _ => node (outer, y, node (inner, x, b)))
    | leftHeavy parts = node parts

  fun joinMid (a, x, b) =
    case (outweighs (weight a, weight b), a, outweighs (weight b, weight a), b) of
      (true, Node (left, y, right, _, _), _, _) => rightHeavy (left, y, joinMid (right, x, b))
    | (_, _, true, Node (left, y, right, _, _)) => leftHeavy (joinMid (a, x, left), y, right)
    | _ => node (a, x, b)
end

functor PlainTree_ (type key val compare : key * key -> order) =
  BalancedTree_ (type key = key
                 type 'a value = 'a
                 type summary = unit
                 val compare = compare
                 val nothing = ()
                 fun summarise _ = ())

(* What takes one path down a tree, or goes over it in order. *)
functor TreeSearch_ (T : JOIN_TREE_) =
struct
  open T
  type 'a entry = key * 'a value

  fun singleton (entry : 'a entry) : 'a tree = joinMid (empty (), entry, empty ())

  fun find (t : 'a tree, key : key) : 'a value option =
    case expose t of
      NONE => NONE
    | SOME (left, (k, v), right) =>
        case compare (key, k) of LESS => find (left, key) | EQUAL => SOME v | _ => find (right, key)

  fun first (t : 'a tree) : 'a entry option =
    Option.map (fn (left, entry, _) => getOpt (first left, entry)) (expose t)
  fun last (t : 'a tree) : 'a entry option =
    Option.map (fn (_, entry, right) => getOpt (last right, entry)) (expose t)

  fun splitFirst (t : 'a tree) : ('a entry * 'a tree) option =
    case expose t of
      NONE => NONE
    | SOME (left, entry, right) =>
        case splitFirst left of
          NONE => SOME (entry, right)
        | SOME (least, rest) => SOME (least, joinMid (rest, entry, right))
  fun join (left : 'a tree, right : 'a tree) : 'a tree =
    case splitFirst right of NONE => left | SOME (least, rest) => joinMid (left, least, rest)
  fun joinOptional (left : 'a tree, key : key, SOME v, right : 'a tree) : 'a tree =
        joinMid (left, (key, v), right)
    | joinOptional (left, _, NONE, right) = join (left, right)

  fun split (t : 'a tree, key : key) : 'a tree * 'a value option * 'a tree =
    case expose t of
      NONE => (t, NONE, t)
    | SOME (left, entry as (k, v), right) =>
        case compare (key, k) of
          EQUAL => (left, SOME v, right)
        | LESS =>
            let val (below, found, above) = split (left, key)
            in (below, found, joinMid (above, entry, right)) end
        | GREATER =>
            let val (below, found, above) = split (right, key)
            in (joinMid (left, entry, below), found, above) end

  (* Inserts, changes or deletes at one key, as `f` makes of what is there. *)
  fun alter (f : 'a value option -> 'a value option) (t : 'a tree, key : key) : 'a tree =
    case expose t of
      NONE => joinOptional (t, key, f NONE, t)
    | SOME (left, entry as (k, v), right) =>
        case compare (key, k) of
          LESS => joinMid (alter f (left, key), entry, right)
        | EQUAL => joinOptional (left, key, f (SOME v), right)
        | GREATER => joinMid (left, entry, alter f (right, key))

  fun foldl (f : 'a entry * 'b -> 'b) (start : 'b) (t : 'a tree) : 'b =
    case expose t of
      NONE => start
    | SOME (left, entry, right) => foldl f (f (entry, foldl f start left)) right
  fun foldr (f : 'a entry * 'b -> 'b) (start : 'b) (t : 'a tree) : 'b =
    case expose t of
      NONE => start
    | SOME (left, entry, right) => foldr f (f (entry, foldr f start right)) left
end
