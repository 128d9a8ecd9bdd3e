(* The queues of SML/NJ's library: persistent, mutable, and by priority. *)

signature FIFO =
sig
  type 'a fifo
  exception Dequeue
  val empty : 'a fifo
  val isEmpty : 'a fifo -> bool
  val enqueue : 'a fifo * 'a -> 'a fifo
  val dequeue : 'a fifo -> 'a fifo * 'a
  val next : 'a fifo -> ('a * 'a fifo) option
  val delete : 'a fifo * ('a -> bool) -> 'a fifo
  val head : 'a fifo -> 'a
  val peek : 'a fifo -> 'a option
  val length : 'a fifo -> int
  val contents : 'a fifo -> 'a list
  val app : ('a -> unit) -> 'a fifo -> unit
  val map : ('a -> 'b) -> 'a fifo -> 'b fifo
  val foldl : ('a * 'b -> 'b) -> 'b -> 'a fifo -> 'b
  val foldr : ('a * 'b -> 'b) -> 'b -> 'a fifo -> 'b
end

structure Fifo :> FIFO =
struct
  (* The front, which is empty only if the queue is, and the back in reverse. *)
  type 'a fifo = 'a list * 'a list
  exception Dequeue

  val empty = ([], [])
  fun make ([], back) = (rev back, []) | make queue = queue
  fun isEmpty (front, _) = null front
  fun enqueue ((front, back), x) = make (front, x :: back)
  fun next (x :: front, back) = SOME (x, make (front, back)) | next _ = NONE
  fun dequeue queue = case next queue of SOME (x, rest) => (rest, x) | NONE => raise Dequeue
  fun head (x :: _, _) = x | head _ = raise Dequeue
  fun peek (x :: _, _) = SOME x | peek _ = NONE

  fun contents (front, back) = front @ rev back
  fun length (front, back) = List.length front + List.length back
  fun delete (queue, unwanted) =
    let fun go [] = [] | go (x :: rest) = if unwanted x then rest else x :: go rest
    in (go (contents queue), []) end
  fun app f queue = List.app f (contents queue)
  fun map f queue = (List.map f (contents queue), [])
  fun foldl f start queue = List.foldl f start (contents queue)
  fun foldr f start queue = List.foldr f start (contents queue)
end

signature QUEUE =
sig
  type 'a queue
  exception Dequeue
  val mkQueue : unit -> 'a queue
  val clear : 'a queue -> unit
  val isEmpty : 'a queue -> bool
  val enqueue : 'a queue * 'a -> unit
  val dequeue : 'a queue -> 'a
  val next : 'a queue -> 'a option
  val delete : 'a queue * ('a -> bool) -> unit
  val head : 'a queue -> 'a
  val peek : 'a queue -> 'a option
  val length : 'a queue -> int
  val contents : 'a queue -> 'a list
  val app : ('a -> unit) -> 'a queue -> unit
  val map : ('a -> 'b) -> 'a queue -> 'b queue
  val foldl : ('a * 'b -> 'b) -> 'b -> 'a queue -> 'b
  val foldr : ('a * 'b -> 'b) -> 'b -> 'a queue -> 'b
end

structure Queue :> QUEUE =
struct
  type 'a queue = 'a Fifo.fifo ref
  exception Dequeue = Fifo.Dequeue

  fun mkQueue () = ref Fifo.empty
  fun clear queue = queue := Fifo.empty
  fun enqueue (queue, x) = queue := Fifo.enqueue (!queue, x)
  fun next queue = Option.map (fn (x, rest) => (queue := rest; x)) (Fifo.next (!queue))
  fun dequeue queue = case next queue of SOME x => x | NONE => raise Dequeue
  fun delete (queue, unwanted) = queue := Fifo.delete (!queue, unwanted)
  fun isEmpty queue = Fifo.isEmpty (!queue)
  fun head queue = Fifo.head (!queue)
  fun peek queue = Fifo.peek (!queue)
  fun length queue = Fifo.length (!queue)
  fun contents queue = Fifo.contents (!queue)
  fun app f queue = Fifo.app f (!queue)
  fun map f queue = ref (Fifo.map f (!queue))
  fun foldl f start queue = Fifo.foldl f start (!queue)
  fun foldr f start queue = Fifo.foldr f start (!queue)
end

signature HEAP_ =
sig
  type 'a item
  type 'a heap
  val empty : 'a heap
  val size : 'a heap -> int
  val first : 'a heap -> 'a item option
  val next : 'a heap -> ('a item * 'a heap) option
  val insert : 'a item * 'a heap -> 'a heap
  val meld : 'a heap * 'a heap -> 'a heap
  val fromList : 'a item list -> 'a heap
end

(* Of two items that tie, the one from the second heap comes first. *)
functor LeftistHeap_ (type 'a item val precedes : 'a item * 'a item -> bool) : HEAP_ =
struct
  type 'a item = 'a item
  (* With the length of the right spine, and the size. *)
  datatype 'i heap = Leaf | Node of 'i heap * 'i * 'i heap * int * int
  type 'a heap = 'a item heap

  val empty = Leaf
  fun rank Leaf = 0 | rank (Node (_, _, _, r, _)) = r
  fun size Leaf = 0 | size (Node (_, _, _, _, n)) = n
  fun node (a, x, b) =
    let val (long, short) = if rank a > rank b then (a, b) else (b, a)
    in Node (long, x, short, rank short + 1, size a + 1 + size b) end
  fun meld (a as Node (al, x, ar, _, _), b as Node (bl, y, br, _, _)) =
        if precedes (x, y) then node (al, x, meld (ar, b)) else node (bl, y, meld (a, br))
    | meld (Leaf, b) = b
    | meld (a, Leaf) = a

  fun first Leaf = NONE | first (Node (_, x, _, _, _)) = SOME x
  fun next Leaf = NONE | next (Node (a, x, b, _, _)) = SOME (x, meld (a, b))
  fun insert (x, heap) = meld (node (Leaf, x, Leaf), heap)
  (* Melding in pairs takes linear time. *)
  fun fromList items =
    let
      fun pass (a :: b :: rest) = meld (a, b) :: pass rest | pass short = short
      fun all [] = Leaf | all [heap] = heap | all heaps = all (pass heaps)
    in all (map (fn x => node (Leaf, x, Leaf)) items) end
end

signature PRIORITY =
sig
  type priority
  val compare : priority * priority -> order
  type item
  val priority : item -> priority
end

signature MONO_PRIORITYQ =
sig
  type item
  type queue
  val empty : queue
  val singleton : item -> queue
  val fromList : item list -> queue
  val insert : item * queue -> queue
  val remove : queue -> item * queue
  val next : queue -> (item * queue) option
  val merge : queue * queue -> queue
  val numItems : queue -> int
  val isEmpty : queue -> bool
end

(* The greatest priority comes first. *)
functor LeftPriorityQFn (P : PRIORITY) :> MONO_PRIORITYQ where type item = P.item =
struct
  structure Heap =
    LeftistHeap_ (type 'a item = P.item
                  fun precedes (x, y) = P.compare (P.priority x, P.priority y) = GREATER)
  open Heap
  type item = P.item
  type queue = unit heap
  val merge = meld and numItems = size
  fun singleton x = insert (x, empty)
  fun remove queue = case next queue of SOME parts => parts | NONE => raise Empty
  fun isEmpty queue = size queue = 0
end
