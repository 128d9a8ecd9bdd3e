(* What depends on how SML/NJ lays out its values and its stack. Course libraries name these, mostly
   in code that never runs. *)

structure Layout_ =
struct
  (* Ends the program. An exception could be handled, and leave it with a wrong answer. *)
  fun unsupported (what : string) : 'a =
    (TextIO_.output (TextIO_.stdErr, "error: " ^ what ^ " is not supported\n");
     OS.Process.terminate OS.Process.failure)

  (* The value, if the two types are one once no signature hides them. *)
  fun same (x : 'a) : 'b option =
    (_prim "Reinterpret" : 'a option * 'b option -> 'b option) (SOME x, NONE)

  fun bytes (reals : real array) : word8 array =
    let val cells = Prim_.alloc (8 * Array.length reals)
    in Array.appi (fn (i, x) => PackReal64Little.update (cells, i, x)) reals; cells end
  fun reals (bytes : word8 array) : real array =
    Array.tabulate (Array.length bytes div 8, fn i => PackReal64Little.subArr (bytes, i))

  (* The result of a conversion, if it is from the type of `x` and to the type that is wanted. *)
  fun by (convert : 'c -> 'd) (x : 'a) : 'b option = Option.mapPartial (same o convert) (same x)
end

structure Unsafe =
struct
  open Unsafe

  fun cast (x : 'a) : 'b =
    let
      open Layout_
      fun first [] = unsupported "Unsafe.cast between different types"
        | first (conversion :: others) = case conversion x of SOME y => y | NONE => first others
    in case same x of SOME y => y | NONE => first [by bytes, by reals, by ord, by chr] end

  fun blastWrite (_ : 'a) : word8 vector = Layout_.unsupported "Unsafe.blastWrite"
  fun blastRead (_ : word8 vector) : 'a = Layout_.unsupported "Unsafe.blastRead"
end

structure Cont_ :>
sig
  type 'a cont
  val callcc : ('a cont -> 'a) -> 'a
  val throw : 'a cont -> 'a -> 'b
  val isolate : ('a -> unit) -> 'a cont
end =
struct
  type 'a cont = 'a -> exn

  (* A throw is an exception, so it can only leave the `callcc` that is still running. It goes through
     the handlers between, and if one of them stops it, the program ends. *)
  fun callcc (f : 'a cont -> 'a) : 'a =
    let
      exception Throw of 'a
      val (ended, thrown) = (ref false, ref false)
      fun check () =
        if !thrown then Layout_.unsupported "SMLofNJ.Cont.throw past a handler of every exception"
        else ()
      fun leave () = (check (); ended := true)
      fun k x =
        if !ended then Layout_.unsupported "SMLofNJ.Cont.throw to a callcc that has returned"
        else (check (); thrown := true; Throw x)
    in
      (f k before leave ()) handle Throw x => (ended := true; x) | other => (leave (); raise other)
    end
  fun throw (k : 'a cont) (x : 'a) : 'b = raise k x
  fun isolate (f : 'a -> unit) : 'a cont = fn x => (f x; OS.Process.exit OS.Process.success)
end

structure SMLofNJ = struct open SMLofNJ structure Cont = Cont_ end
