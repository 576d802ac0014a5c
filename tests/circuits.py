"""Detectors as users might write them. Every value is invented."""

from boards import LADDER, PARTS, design

from wavris_circuits import Board

SCHOTTKY = ".model fast D(IS=2e-8 N=1.05 RS=18 CJO=0.9p VJ=0.6 M=0.45 BV=70)"
CONTACT = ".model contact SW(VT=1.5 RON=40 ROFF=1e10)"

# Those that the steady model can step.
STEPPED = {
    "peak": f"""
.subckt peak in out rhold=22k chold=330p
D1 out in fast
R1 out 0 {{rhold}}
C1 out 0 {{chold}}
{SCHOTTKY}
""",
    "pump": f"""
.subckt pump in out
C1 in mid 220p
D1 mid 0 fast
D2 out mid fast
R1 out 0 68k
C2 out 0 220p
{SCHOTTKY}
""",
    "rising": f"""
.subckt rising in out
D1 in out fast
Vneg rail 0 -22
R1 out rail 33k
C1 out 0 330p
{SCHOTTKY}
""",
    "filtered": f"""
.subckt filtered in out gnd
L1 in a 100n Rser=2
D1 b a fast
D2 hold b fast
R1 hold gnd 47k tc1=2e-3
C1 hold gnd 220p
R2 hold out 15k
C2 out gnd 150p
{SCHOTTKY}
""",
    "amplified": f"""
.subckt amplified in out
R1 in half 2k
R2 half 0 2k
D1 hold half fast
R3 hold 0 470k
C1 hold 0 33p
G1 0 scaled hold 0 1m
Vsense scaled 0 0
F1 0 mirrored Vsense 2
Vagain mirrored 0 0
H1 doubled 0 Vagain 500
E1 driven 0 doubled 0 2
R4 driven out 50
{SCHOTTKY}
""",
    "coupled": f"""
.subckt coupled in out
C1 in primary 2n
R1 primary coil 200
L1 coil 0 400u
L2 secondary 0 400u
K1 L1 L2 0.999
R2 secondary 0 3k
Vlevel level secondary -4
D1 out level fast
R3 out 0 47k
C2 out 0 220p
{SCHOTTKY}
""",
    "ideal": """
.subckt ideal in out
S1 out in out in valve
R1 out 0 22k
C1 out 0 330p
.model valve SW(VT=0 RON=25 ROFF=1e8)
""",
    "straight": """
.subckt straight in out
D1 out in kinked
R1 out 0 22k
C1 out 0 330p
.model kinked D(Ron=20 Roff=10Meg Vfwd=0.3)
""",
    "gated": f"""
.subckt gated in out params: instant=0.6
Vclk clk 0 PULSE(0 3 {{instant*period}} 2n 2n {{period/30}} {{period}})
S1 in a clk 0 contact
R1 a out 220
C1 out 0 100p
{CONTACT}
""",
    "flying": f"""
.subckt flying in out
Vtrack track 0 PULSE(0 3 0 1n 1n {{0.8*period}} {{2*period}})
Vshare share 0 PULSE(0 3 {{period}} 1n 1n {{0.8*period}} {{2*period}})
S1 in fly track 0 contact
S2 fly out share 0 contact
C1 fly 0 33p
C2 out 0 68p
{CONTACT}
""",
    "delayed": """
.subckt delayed in out
Vclk clk 0 SIN(0 5 {1/period})
R1 clk late 1k
C1 late 0 47p
S1 in a late 0 soft
R2 a out 150
C2 out 0 150p
.model soft VSWITCH(VON=4.2 VOFF=3.9 RON=60 ROFF=1e9)
""",
}
# Those that only ngspice can run.
BEYOND = {
    "buffered": f"""
.subckt buffered in out
Vneg rail 0 -25
R1 in base 330
Q1 rail base emitter small
R2 emitter 0 220k
D1 out emitter fast
R3 out 0 47k
C1 out 0 470p
.model small PNP(IS=2e-14 BF=150 CJC=3p CJE=4p TF=0.3n)
{SCHOTTKY}
""",
    "squared": """
.subckt squared in out
C1 in ac 1n
R1 ac 0 2k
B1 power 0 V = -4 - 0.8*V(ac)*V(ac)
R2 power out 10k
C2 out 0 330p
""",
}
FAULTY = {
    "floats": """
.subckt floats in out
C1 in out 100p
C2 out 0 100p
""",
    "ramps": """
.subckt ramps in out
R1 in 0 10k
I1 out 0 1u
R2 out 0 1e12
C1 out 0 1n
B1 out 0 I = -1u*u(1e-6-time)
""",
    "rings": f"""
.subckt rings in out
D1 hold in fast
R1 hold 0 22k
C1 hold 0 330p
L1 tank 0 1m
C2 tank 0 1.3n
B1 tank 0 I = 2m*V(tank)*(V(tank)*V(tank)-1)
C3 in tank 10p
E1 out hold tank 0 1
{SCHOTTKY}
""",
    "smooths": """
.subckt smooths in out
R1 in out 10k
C1 out 0 330p
""",
}
CIRCUITS = STEPPED | BEYOND | FAULTY


def circuit_file(folder, name, text=None):
    path = folder / f"{name}.sub"
    path.write_text(f"* {name}{text or CIRCUITS[name]}.ends\n")
    return str(path)


def own_design(folder, name, **changes):
    """A short ladder with that detector."""
    size = {"array__elements": 6, "drive__modes": 3, "simulation__effort": "low"}
    keys = LADDER | PARTS | size | {"detector__part": circuit_file(folder, name)} | changes
    return design("subcircuit", **keys)


def own_board(folder, name, **changes):
    return Board(own_design(folder, name, **changes))
