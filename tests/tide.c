#include "tide.h"
#include "support.h"

#include <stdio.h>

static double depth_at(double x, double y, double t)
{
    return 1 + 0.4 * cos(M_PI * t) - 0.6 * x - 0.5 * y * x;
}

static void write_mesh(FILE *file, int cells)
{
    const int side = cells + 1;
    fprintf(file, "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n%d\n", side * side);
    for (int j = 0; j < side; j++)
        for (int i = 0; i < side; i++)
            fprintf(file, "%d %.17g %.17g 0\n", j * side + i + 1, (double)i / cells, (double)j / cells);
    fprintf(file, "$EndNodes\n$Elements\n%d\n", 2 * cells * cells);
    for (int k = 0; k < cells * cells; k++) {
        const int v = k / cells * side + k % cells + 1;
        fprintf(file, "%d 2 2 0 1 %d %d %d\n%d 2 2 0 1 %d %d %d\n", 2 * k + 1, v, v + 1, v + side + 1,
                2 * k + 2, v, v + side + 1, v + side);
    }
    fprintf(file, "$EndElements\n");
}

static void write_depth(FILE *file, int cells, int number, double t, bool at_cells)
{
    const char *section = at_cells ? "ElementData" : "NodeData";
    const int side = at_cells ? cells : cells + 1, each = at_cells ? 2 : 1;
    fprintf(file, "$%s\n1\n\"depth\"\n1\n%.17g\n3\n%d\n1\n%d\n", section, t, number, each * side * side);
    for (int k = 0; k < each * side * side; k++) {
        const int i = k / each % side, j = k / each / side;
        fprintf(file, "%d %.7g\n", k + 1,
                depth_at((i + 0.5 * at_cells) / cells, (j + 0.5 * at_cells) / cells, t));
    }
    fprintf(file, "$End%s\n", section);
}

static void write_velocity(FILE *file, int cells, int number, double t)
{
    const int side = cells + 1;
    fprintf(file, "$NodeData\n1\n\"U\"\n1\n%.17g\n3\n%d\n3\n%d\n", t, number, side * side);
    for (int j = 0; j < side; j++)
        for (int i = 0; i < side; i++) {
            const double x = (double)i / cells, depth = fmax(depth_at(x, (double)j / cells, t), 0.2);
            fprintf(file, "%d %.7g 0 0\n", j * side + i + 1, -0.4 * M_PI * sin(M_PI * t) * (1 - x) / depth);
        }
    fprintf(file, "$EndNodeData\n");
}

void write_tide(const char *path, int cells, int snapshots, bool depth_at_cells)
{
    FILE *file = fopen(path, "w");
    CHECK(file);
    write_mesh(file, cells);
    for (int k = 0; k < snapshots; k++) {
        write_depth(file, cells, k, 2.0 * k / (snapshots - 1), depth_at_cells);
        write_velocity(file, cells, k, 2.0 * k / (snapshots - 1));
    }
    CHECK(fclose(file) == 0);
}
