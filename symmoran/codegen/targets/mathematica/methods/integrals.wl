(* Far out, two error functions of opposite signs cancel, and their complements do not. *)
erfSum[u_, v_] := Which[
  TrueQ[u < 0], Erfc[-u] - Erfc[v],
  TrueQ[v < 0], Erfc[-v] - Erfc[u],
  True, Erf[u] + Erf[v]
];

(* Mathics3 has no Erfi. *)
erfi[x_] := If[NumericQ[x], Im[Erf[I*x]], Erfi[x]];

(* For symbols, the integral stays as it is. For numbers, it is the tanh-sinh rule of Takahasi and
   Mori, with the step halved until the sum settles. *)
area[term_, {index_, first_, last_}] := Which[
  TrueQ[first == last], 0,
  NumberQ[N[first + last + (term /. index -> (first + last)/2)]],
    tanhSinh[N[term /. index -> #, 60] &, N[first, 60], N[last, 60]],
  True, integral[term, {index, first, last}]
];
integral[term_, range_] := HoldForm[Integrate[term, range]];
tanhSinh[height_, low_, high_] := Module[{pair, total, before = 0, step = 1/4},
  pair[t_] := With[{way = N[1/(1 + Exp[Pi*Sinh[t]]), 60], length = high - low},
    N[Pi*Cosh[t], 60]*way*(1 - way)*(height[low + length*way] + height[high - length*way])
  ];
  total = step*(pair[0]/2 + Total[pair /@ Range[step, 7/2, step]]);
  While[Abs[total - before] > Abs[total]/10^11 && step > 1/4096,
    {before, step} = {total, step/2};
    total = total/2 + step*Total[pair /@ Range[step, 7/2, 2*step]]
  ];
  N[total*(high - low), 20]
];
