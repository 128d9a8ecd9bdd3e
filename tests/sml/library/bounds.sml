(* One function for each operation of Seq. Each makes its input and then calls `measured`, on which
   the test focuses. *)

fun measured operation input = (operation input; ())

fun numbers n = Seq.tabulate (fn i => (i * i mod 1000003 * i * 7919 + i) mod 1000003) n
fun on operation n = measured operation (numbers n)
fun onPair operation n = measured operation (numbers n, numbers n)

fun length n = on Seq.length n
fun nth n = on (fn s => Seq.nth s (n div 2)) n
fun subseq n = on (fn s => Seq.subseq s (1, n div 2)) n
fun take n = on (fn s => Seq.take s (n div 2)) n
fun drop n = on (fn s => Seq.drop s (n div 2)) n
fun splitHead n = on Seq.splitHead n
fun splitMid n = on Seq.splitMid n

fun tabulate n = measured (Seq.tabulate ~) n
fun map n = on (Seq.map ~) n
fun mapIdx n = on (Seq.mapIdx op+) n
fun zip n = onPair Seq.zip n
fun zipWith n = onPair (Seq.zipWith op+) n
fun rev n = on Seq.rev n
fun enum n = on Seq.enum n
fun append n = onPair Seq.append n
fun update n = on (fn s => Seq.update (s, (1, 1))) n
fun inject n = measured Seq.inject (numbers n, Seq.map (fn x => (x mod n, x)) (numbers n))

fun reduce n = on (Seq.reduce op+ 0) n
fun scan n = on (Seq.scan op+ 0) n
fun scanIncl n = on (Seq.scanIncl op+ 0) n
fun filter n = on (Seq.filter (fn x => x >= 0)) n
fun filterIdx n = on (Seq.filterIdx (fn (i, _) => i mod 2 = 0)) n
fun flatten n = measured Seq.flatten (Seq.tabulate (fn i => numbers (if i = 0 then n else 2)) n)
fun merge n = measured (Seq.merge Int.compare) (Seq.tabulate (fn i => 2 * i) n, Seq.tabulate (fn i => 2 * i + 1) n)
fun equal n = onPair (Seq.equal op=) n
fun collate n = onPair (Seq.collate Int.compare) n
fun argmax n = measured (Seq.argmax Int.compare) (Seq.tabulate ~ n)

fun sort n = on (Seq.sort Int.compare) n
fun collect n = measured (Seq.collect Int.compare) (Seq.map (fn x => (x mod n, x)) (numbers n))

fun iterate n = on (Seq.iterate op+ 0) n
fun iteratePrefixes n = on (Seq.iteratePrefixes op+ 0) n
fun iteratePrefixesIncl n = on (Seq.iteratePrefixesIncl op+ 0) n
fun toList n = on Seq.toList n
fun fromList n = measured Seq.fromList (Seq.toList (numbers n))

(* Functions with the same bounds, in turn: the sum grows as the fastest-growing of them does. *)
fun constant n = app (fn f => f n) [length, nth, subseq, take, drop, splitHead, splitMid]
fun flat n = app (fn f => f n) [tabulate, map, mapIdx, zip, zipWith, rev, enum, append, update, inject]
fun reductions n = app (fn f => f n) [reduce, equal, collate, argmax]
fun scans n = app (fn f => f n) [scan, scanIncl, filter, filterIdx, flatten]
fun sequential n = app (fn f => f n) [iterate, iteratePrefixes, iteratePrefixesIncl, toList, fromList]
