(* Makes and drops n lists of 1,000 cells, while a list of `kept` cells stays alive. *)
fun upto (0, rest : int list) : int list = rest
  | upto (k, rest) = upto (k - 1, k :: rest)
fun churn (0, sum : int) : int = sum
  | churn (n, sum) = churn (n - 1, sum + length (upto (1000, [])))

fun main (kept : int) (n : int) : int =
  let val ballast = upto (kept, []) in churn (n, 0) + Int.min (0, length ballast) end
