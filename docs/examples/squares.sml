fun squares 0 = []
  | squares n = squares (n - 1) @ [n * n]

fun main n = foldl op+ 0 (squares n)
