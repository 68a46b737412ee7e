inDecimals[function_, values_] := With[
  {exact = function @@ (values /. x_Real :> Rationalize[x, 0])},
  If[NumericQ[exact], N[exact, Max[20, Min[50, Precision[values]]]], exact]
];

power[base_, exponent_] := If[TrueQ[exponent == 0], 1, base^exponent];

(* For whole numbers it goes term by term, so that no pole gets in the way. *)
rising[x_, count_] := Which[
  !IntegerQ[count], Pochhammer[x, count],
  count >= 0, Times @@ (x + Range[count] - 1),
  True, 1/(Times @@ (x - Range[-count]))
];

(* Sum for symbols. For whole numbers, a range that runs backwards counts inversely. *)
SetAttributes[sum, HoldAll];
sum[term_, {index_, first_, last_}] := If[IntegerQ[first] && IntegerQ[last],
  (Plus @@ Table[term, {index, first, last}]) - (Plus @@ Table[term, {index, last + 1, first - 1}]),
  Sum[term, {index, first, last}]
];

(* Product for symbols. For whole numbers, a range that runs backwards counts inversely. *)
SetAttributes[product, HoldAll];
product[term_, {index_, first_, last_}] := If[IntegerQ[first] && IntegerQ[last],
  (Times @@ Table[term, {index, first, last}])/(Times @@ Table[term, {index, last + 1, first - 1}]),
  Product[term, {index, first, last}]
];

(* The highest and the lowest state of a range at which a rate is zero; if none, the next beyond. *)
zeros[rate_, first_, last_] := Select[Range[first, last], rate[#] == 0 &];
highestZero[rate_, first_, last_] := Max[first - 1, zeros[rate, first, last]];
lowestZero[rate_, first_, last_] := Min[last + 1, zeros[rate, first, last]];
