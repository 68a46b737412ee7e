(* The stationary distribution by the elimination of Grassmann, Taksar and Heyman (1985). It takes
   out one strategy after another, and never subtracts. A strategy that none of those left can
   invade becomes a sink, which is column 1. The answer is unique if there is one sink. *)
shares[invasions_] := Module[{rates = Prepend[#, 0] & /@ invasions, exits, onward, weights = {}},
  Do[
    onward = Take[rates[[last]], last];
    exits[last] = Plus @@ onward;
    onward = If[TrueQ[exits[last] == 0], {1}, onward/exits[last]];
    onward = Join[onward, Table[0, {Length[invasions] + 1 - Length[onward]}]];
    rates = MapIndexed[If[First[#2] < last, #1 + #1[[last + 1]]*onward, #1] &, rates],
    {last, Length[invasions], 1, -1}
  ];
  Do[
    AppendTo[weights, If[TrueQ[exits[last] == 0], 1,
      (Plus @@ Table[weights[[row]]*rates[[row, last + 1]], {row, last - 1}])/exits[last]
    ]],
    {last, Length[invasions]}
  ];
  If[Count[Table[TrueQ[exits[last] == 0], {last, Length[invasions]}], True] == 1,
    weights/(Plus @@ weights),
    Table[Indeterminate, {Length[invasions]}]
  ]
];
