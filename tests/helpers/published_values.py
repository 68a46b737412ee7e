"""Values that others published, under the address of each source.

An entry is (chain, quantity, value, digits that agreed when recomputed, or None if it is exact).
"""

from symmoran import Game, fermi, moran

EVERYWHERE = {"mutation": "everywhere", "self_interaction": True}
SOURCES = {
    (
        "https://github.com/drvinceknight/Nashpy/blob/"
        "b80533daeec4e54a341b47a873efac96cf09a209/"
        "docs/text-book/moran-process.rst"
    ): [
        (moran("2, 1; 3, 0", N=2), "fixation", "1/4", None),
        (moran("2, 1; 3, 0", N=4), "fixation", "5/31", None),
    ],
    (
        "https://github.com/drvinceknight/gt/blob/"
        "baf82524e09a6b1649444f0424da8f15aeb10ae8/"
        "_class-notes/moran-process.md"
    ): [
        (moran("0, 3; 1, 2", N=3), "fixation", "6/11", None),
    ],
    (
        "https://github.com/drvinceknight/gtb/blob/"
        "de348c5ba56a1f37adcb021dbe922326b4fa163b/"
        "chapters/moran_process/index.md"
    ): [
        (moran("2, 1; 0, 3", N=4), "fixation", "2/9", None),
        (moran("2, 1; 0, 3", N=4), "fixation from 3", "1", None),
        (moran("2, 1; 0, 3", N=4), "unconditional time", "143/27", None),
        (moran("2, 1; 0, 3", N=4), "unconditional time from 3", "4", None),
        (moran("1, 1; 1, r", N=2), "fixation", "1/2", None),
        (moran("1, 1; 1, r", N=3), "fixation", "1/(r+2)", None),
        (moran("3*a, a; 2*a, 2", N=2), "fixation", "1/3", None),
        (moran("3*a, a; 2*a, 2", N=4), "fixation", "105*a**2/(279*a**2+400*a+104)", None),
    ],
    (
        "https://github.com/Axelrod-Python/axelrod-moran/blob/"
        "a30666aa4a7f4950dccb80909d451a596e243666/"
        "src/theoretic.py"
    ): [
        (moran("3, 0; 5, 1", N=5), "fixation", "0", None),
    ],
    (
        "https://github.com/Socrats/EGTTools/blob/"
        "a0afb3d01a9145fce21e68e7d28e7af9b073cb4a/"
        "tests/test_analytical.py"
    ): [
        (fermi("-1/2, 2; 0, 0", N=100, beta="1"), "fixation", "0.8641155742462664", 16),
        (
            fermi(
                Game(A="1, 1, 1, 0, 0, 0", B="9/10, 9/10, 9/10, 9/10, -1/10, -1/10"), N=50, beta="1"
            ),
            "fixation",
            "0.003682100470889826",
            15,
        ),
    ],
    (
        "https://github.com/hefos/ludics/blob/"
        "34a076305dde5eac6b1dcd4180967a9cc34bab8a/"
        "docs/how-to/compare_dynamics.md"
    ): [
        (
            moran(Game(A="-1/2, 0, 1/2", B="0, 1/2, 1"), N=3, w="1/2", fitness="1 + w*payoff"),
            "fixation",
            "0.19354839",
            7,
        ),
        (fermi(Game(A="-1/2, 0, 1/2", B="0, 1/2, 1"), N=3, beta="1"), "fixation", "0.09003057", 7),
    ],
    (
        "https://github.com/hefos/ludics/blob/"
        "34a076305dde5eac6b1dcd4180967a9cc34bab8a/"
        "docs/tutorial/basics.md"
    ): [
        (moran("1, -1/2; 3/2, 0", N=2, w="1/2", fitness="1 + w*payoff"), "fixation", "3/10", None),
    ],
    (
        "https://github.com/juliangarcia/pyevodyn/blob/"
        "79091f0a50e1dd834b8697e3158dfe75acd2efc1/"
        "PyEvoDyn/pyevodyn/tests/numerical_test.py"
    ): [
        (
            moran("1, -1; 2, 0", N=50, w="1/10", fitness="exponential"),
            "fixation",
            "0.0006059821672805591",
            15,
        ),
        (
            moran("1, 23/20; 19/20, 3", N=50, w="1/10", fitness="exponential"),
            "fixation",
            "0.000600936586",
            8,
        ),
        (
            moran("3, 19/20; 23/20, 1", N=50, w="1/10", fitness="exponential"),
            "fixation",
            "0.0442889024",
            8,
        ),
    ],
    (
        "https://github.com/juliangarcia/computation_finite_ed/blob/"
        "3f09b5f06d286ecd28345d536da120a46712f9c2/"
        "computation_finite_evodyn.ipynb"
    ): [
        (moran("2, 5; 1, 3", N=10, fitness="exponential"), "fixation", "0.8900021453165698", 16),
        (moran("2, 5; 1, 3", N=10, fitness="exponential"), "time", "37.231538040624962", 15),
        (
            moran("2, 5; 1, 3", N=10, fitness="exponential", mu="1/10"),
            "distribution",
            [
                5.12494318e-08,
                1.03796125e-07,
                7.24597227e-07,
                5.42383891e-06,
                3.90120187e-05,
                0.0002639267,
                0.00168230378,
                0.010292372,
                0.0635615996,
                0.468746368,
                0.455408115,
            ],
            8,
        ),
    ],
    (
        "https://github.com/marcharper/stationary/blob/"
        "c62d7d4ca98d43b8aa4c1805fdc25fc1da0801fd/"
        "tests/test_stationary.py"
    ): [
        (moran("1, 1; 1, 1", N=60, mu="1/60", **EVERYWHERE), "maxima", [30], None),
        (moran("1, 1; 1, 1", N=60, mu="1/60", **EVERYWHERE), "minima", [0, 60], None),
        (moran("1, 1; 1, 1", N=100, mu="1/100", **EVERYWHERE), "maxima", [50], None),
        (moran("1, 1; 1, 1", N=100, mu="1/100", **EVERYWHERE), "minima", [0, 100], None),
        (moran("1, 2; 3, 1", N=100, mu="1/1000", **EVERYWHERE), "maxima", [0, 33, 100], None),
        (moran("1, 0; 0, 1", N=100, mu="6/25", **EVERYWHERE), "maxima", [38, 62], None),
        (moran("1, 0; 0, 1", N=100, mu="6/25", **EVERYWHERE), "minima", [0, 50, 100], None),
    ],
}
