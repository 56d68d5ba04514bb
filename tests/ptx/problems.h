/* Small cases that between them launch every kernel. Add one here for a kernel that none of them reaches. */
#pragma once

#include "support.h"

#define BOX "mesh: {box: [[0, 1], [0, 1], [0, 1]], cells: 3}\n"
#define LINE "mesh: {box: [[0, 1]], cells: 20}\n"
#define HILL "initial: exp(-9*((x - 0.4)^2 + (y - 0.5)^2))\n"
#define DATA_IN_TIME \
    "source: t*x\nreaction: t\nboundary: {xmin: {value: sin(t)}, xmax: {exchange: 1, ambient: t}}\n"
#define EDDY "velocity: {stream: x*y*cos(t)}\ndiffusivity: 1e-3\n"
#define WIND "velocity: [1, x, 0.3]\ndiffusivity: 1e-3\n"
#define STEPS "time: {end: 0.05, steps: 4}\n"
#define REAGENTS                                                                                         \
    "species: {a: {initial: x, reaction: 90*b}, b: {source: exp(-a) - 90*a*b, boundary: {xmin: {value: " \
    "1}}}}\n"
#define STEADY "velocity: [1, x]\ndiffusivity: 0.1\nsource: 1\nboundary: {xmin: {value: 0}}\ntime: steady\n"

/* The test writes this as series.msh. */
static const char SERIES[] = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n"
                             "$Nodes\n3\n1 0 0 0\n2 0.5 0 0\n3 1 0 0\n$EndNodes\n"
                             "$Elements\n2\n1 1 2 1 1 1 2\n2 1 2 1 1 2 3\n$EndElements\n"
                             "$NodeData\n1\n\"r\"\n1\n0\n3\n0\n1\n3\n1 1\n2 2\n3 3\n$EndNodeData\n"
                             "$NodeData\n1\n\"r\"\n1\n1\n3\n1\n1\n3\n1 6\n2 5\n3 4\n$EndNodeData\n";

/* These must agree with the CPU to 1e-12. */
static const char *const EXPLICIT_PROBLEMS[] = {
    SQUARE(12) HILL EDDY DATA_IN_TIME STEPS,
    SQUARE(12) HILL EDDY DATA_IN_TIME STEPS "scheme: baba-tabata",
    SQUARE(12) HILL EDDY DATA_IN_TIME STEPS "scheme: ruas",
    SQUARE(3) HILL EDDY DATA_IN_TIME "scheme: characteristics\ntime: {end: 0.05}",
    SQUARE(6) HILL STEPS "velocity: [1, x]\ndiffusivity: 2\nscheme: characteristics", /* many sweeps */
    BOX HILL WIND STEPS,
    BOX HILL WIND STEPS "scheme: {name: baba-tabata, repair: true}",
    BOX HILL WIND STEPS "scheme: ruas",
    BOX HILL WIND STEPS "scheme: {name: characteristics, order: 2}",
    BOX HILL STEPS
    "velocity: {potential: [0, y*z, x*y*cos(t)]}\ndiffusivity: {longitudinal: 0.01, transverse: 1e-3}",
    LINE HILL WIND DATA_IN_TIME STEPS,
    "mesh: series.msh\ninitial: x\nreaction: {file: series.msh, field: r}\n" STEPS,
    /* Curved walls, a flow that converges, points, and data narrower than the mesh. */
    "mesh: " DISC "\n" HILL "velocity: [-y, x]\nboundary: {default: closed}\ntime: {end: 0.002}",
    SQUARE(8) HILL STEPS "velocity: [-x, -y]\nboundary: {default: closed}",
    SQUARE(8) STEPS WIND "points: {a: {at: [0.3, 0.3], mass: 1, time: 0.025}, b: {at: [0.6, 0.5], rate: t}}",
    SQUARE(8) STEPS WIND "source: (1 + t)*exp(-4000*((x - 0.43)^2 + (y - 0.56)^2))",
    /* A capacity that changes, a retarded source, and a well whose flow disperses. */
    "mesh: {box: [[0, 1], [0, 1]], cells: 5, radial: y}\ncapacity: 2 + x*t\nretardation: 1 + y\nsource: "
    "1\n" HILL WIND STEPS,
    SQUARE(5) STEPS "points: {w: {at: [0.5, 0.5], water: 0.1 + t, value: 1}}\nboundary: {default: open}\n"
                    "diffusivity: {longitudinal: 0.1}",
    "mesh: series.msh\ninitial: x\ncapacity: {file: series.msh, field: r}\nsource: 1\nreaction: x\n"
    "scheme: baba-tabata\n" STEPS,
    /* Species that react, and that go through the sweeps together. */
    SQUARE(5) WIND STEPS REAGENTS,
    SQUARE(5) WIND STEPS REAGENTS "scheme: baba-tabata",
    SQUARE(5) HILL WIND STEPS "species: {a: {}, b: {source: 1}, c: {}, d: {}, e: {}}\nscheme: baba-tabata",
    /* Each function of the expressions, and the long way to reduce an angle. */
    LINE STEPS
    "source: sin(1e12*floor(9*x + t)) + cos(x + t) + tan(x*t) + asin(x*t) + acos(x*t) + atan(x + t) + "
    "atan2(x, t + 1) + sinh(x + t) + cosh(x + t) + tanh(x + t) + exp(x*t) + log(1 + x + t) + "
    "log10(1 + x + t) + sqrt(x + t) + abs(x - t) + min(x, t) + max(x, t) + ceil(x + t) + "
    "mod(x + t, 0.37) + erf(x + t) + erfc(x + t) + hypot(x, t) + (1 + x)^t + sign(x - t)",
};

/* An iteration takes another path on the CPU, so these need only agree to 1e-6. */
static const char *const ITERATED_PROBLEMS[] = {
    SQUARE(8) HILL "velocity: [1, x]\ndiffusivity: 0.5\ntime: {end: 0.1}",
    SQUARE(4) HILL EDDY DATA_IN_TIME "time: {end: 0.2, method: implicit, tolerance: 0.01}",
    SQUARE(4) HILL EDDY "scheme: baba-tabata\ntime: {end: 0.02, method: implicit, tolerance: 0.01}",
    SQUARE(4) HILL EDDY "capacity: 1 + x*t\nreaction: 1\ntime: {end: 0.2, steps: 2, method: implicit}",
    SQUARE(30) STEADY "scheme: baba-tabata", /* large enough for a multigrid */
    SQUARE(8) STEADY,
    SQUARE(3) STEADY "reaction: u\nscheme: baba-tabata",
    SQUARE(8) STEADY "scheme: ohmori-ushijima",
};
