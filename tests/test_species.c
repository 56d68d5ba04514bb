/* Several species, and the kinetics between them. */
#include "support.h"

static const char *const ways[] = {"method: explicit}", "method: implicit}",
                                   "method: explicit}\nscheme: baba-tabata",
                                   "method: implicit, tolerance: 0.01}\nscheme: baba-tabata"};

static const bw_report *of(const bw_report *summary, const char *name)
{
    const bw_report *own = bw_report_get(bw_report_get(summary, "species"), name);
    CHECK(own);
    return own;
}

static void check_budgets_and_signs(const bw_report *summary)
{
    for (const bw_report *own = bw_report_at(bw_report_get(summary, "species"), 0); own;
         own = bw_report_next(own)) {
        CHECK_AT_MOST(relative_defect(own), 1e-11);
        CHECK_AT_LEAST(NUMBER(own, "min"), 0);
    }
}

static double made(const bw_report *summary, const char *name)
{
    return NUMBER(of(summary, name), "mass.source") + NUMBER(of(summary, name), "mass.reaction");
}

TEST(an_inert_species_has_the_values_that_it_has_alone)
{
    static const char *const own[] = {
        "initial: x > y", "diffusivity: 0.02*x, boundary: {xmin: {value: 1 + t}}",
        "retardation: 1 + y, reaction: x, source: y, points: {p: {at: [0.3, 0.4], rate: 2}}"};
    for (int way = 0; way < COUNT_OF(ways); way++) {
        const char *common =
            text_of("{mesh: {box: [[0, 1], [0, 1]], cells: 9}, velocity: [1, x*cos(t)], scheme: "
                    "%s, time: {end: 0.2, steps: 40, method: %s}",
                    way < 2 ? "fct" : "baba-tabata", way % 2 ? "implicit" : "explicit");
        bw_simulation *all =
            start(text_of("%s, species: {s0: {%s}, a: {initial: 1, reaction: a}, s1: {%s}, s2: {%s}}}",
                          common, own[0], own[1], own[2]));
        finish(all);
        for (int k = 0; k < COUNT_OF(own); k++) {
            bw_simulation *alone = start(text_of("%s, %s}", common, own[k]));
            finish(alone);
            CHECK_AT_MOST(largest_difference(solution_of(alone), species_of(all, text_of("s%d", k))), 0);
        }
    }
}

/* Four species that share their coefficients are multiplied at once. The fifth here has its own. */
TEST(species_that_go_abreast_have_the_values_that_they_have_alone)
{
    static const char *const meshes[] = {DISC, "{box: [[0, 1], [0, 1]], cells: [40, 12]}"};
    for (int m = 0; m < COUNT_OF(meshes); m++) {
        const char *common = text_of("{mesh: %s, velocity: [1, x], scheme: baba-tabata, "
                                     "time: {end: 0.02, steps: 9, method: explicit}",
                                     meshes[m]),
                   *own[10], *list = "";
        for (int k = 0; k < COUNT_OF(own); k++) {
            own[k] = text_of("initial: sin(%d*x + y)^2, source: %d, reaction: %d*x*x%s", k + 2, k % 2, k % 3,
                             k == 4 ? ", diffusivity: 1e-3" : "");
            list = text_of("%ss%d: {%s}, ", list, k, own[k]);
        }
        bw_simulation *all = start(text_of("%s, species: {%s}}", common, list));
        check_budgets_and_signs(finish(all));
        for (int k = 0; k < COUNT_OF(own); k++) {
            bw_simulation *alone = start(text_of("%s, %s}", common, own[k]));
            finish(alone);
            CHECK_AT_MOST(largest_difference(solution_of(alone), species_of(all, text_of("s%d", k))), 0);
        }
    }
}

TEST(nonlinear_coupling_keeps_the_second_order)
{
    for (int k = 0; k < 3; k++) {
        double error[2][2];
        for (int level = 0; level < 2; level++) {
            bw_case *description = load_case(SOURCE("examples/papers/kinetics-manufactured.yaml"));
            CHECK_OK(bw_case_set(description, "mesh.cells", text_of("%d", 16 << level)));
            CHECK_OK(bw_case_set(description, "define.D", k == 2 ? "0.1" : "0"));
            CHECK_OK(bw_case_set(description, "time",
                                 text_of("{end: 0.5, tolerance: 1e-4, steps: %d, method: %s}",
                                         (k ? 8 : 40) << level, k ? "implicit" : "explicit")));
            const bw_report *summary = finish(simulate(description, device));
            error[level][0] = NUMBER(of(summary, "a"), "error.l2");
            error[level][1] = NUMBER(of(summary, "b"), "error.l2");
            check_budgets_and_signs(summary);
        }
        CHECK_AT_LEAST(log2(error[0][0] / error[1][0]), 1.75);
        CHECK_AT_LEAST(log2(error[0][1] / error[1][1]), 1.75);
    }
}

/* Ablowitz and Zeppetella's travelling wave of Fisher's equation. */
TEST(one_scalar_may_react_with_itself)
{
    for (int way = 0; way < 2; way++) {
        const bw_report *wave =
            solve(text_of("mesh: {box: [[-20, 30]], cells: 250}\ndiffusivity: 1\nsource: u*(1 - u)\n"
                          "define: {g: (1 + exp((x - 5*t/sqrt(6))/sqrt(6)))^-2}\ninitial: g\nexact: g\n"
                          "time: {end: 4, %s",
                          ways[way]));
        CHECK_AT_MOST(NUMBER(wave, "error.linf"), 2e-3);
        CHECK_AT_MOST(relative_defect(wave), 1e-11);
    }
}

#define MIXING SQUARE(12) "velocity: [1, 0.2]\ndiffusivity: 0.01\nboundary: {ymin: closed, ymax: closed}\n"
#define REAGENTS(rate)                                                                                       \
    "species:\n  a: {reaction: " rate "*b, boundary: {xmin: {inflow: y < 0.5}}}\n"                           \
    "  b: {reaction: " rate "*a, initial: 0.7, boundary: {xmin: {value: 2*(y > 0.5)}}}\n  c: {source: " rate \
    "*a*b}\n"

TEST(fast_kinetics_conserve_and_do_not_shorten_the_step)
{
    for (int way = 0; way < COUNT_OF(ways); way++) {
        const bw_report *fast = solve(text_of(MIXING REAGENTS("1e9") "time: {end: 2, %s", ways[way]));
        check_budgets_and_signs(fast);
        CHECK_AT_LEAST(made(fast, "c"), 0.1);
        CHECK_NEAR(-made(fast, "a") / made(fast, "c"), 1, 1e-11);
        CHECK_NEAR(-made(fast, "b") / made(fast, "c"), 1, 1e-11);
        CHECK_AT_MOST(NUMBER(of(fast, "a"), "max"), 1 + 1e-12);
        if (way % 2 == 0)
            CHECK(NUMBER(fast, "steps") ==
                  NUMBER(solve(text_of(MIXING REAGENTS("1e3") "time: {end: 2, %s", ways[way])), "steps"));
    }
}

/* A linear scheme carries a - b as it would an inert scalar. */
TEST(the_difference_of_two_reagents_is_inert)
{
    bw_simulation *s = start(MIXING "scheme: baba-tabata\ntime: {end: 1, method: explicit}\nspecies:\n"
                                    "  a: {initial: x, reaction: 1e7*b}\n  b: {initial: y, reaction: 1e7*a}\n"
                                    "  d: {initial: x - y}");
    finish(s);
    const solution a = species_of(s, "a"), b = species_of(s, "b"), d = species_of(s, "d");
    for (int64_t i = 0; i < a.count; i++) {
        CHECK_NEAR(a.value[i] - b.value[i], d.value[i], 1e-12);
        CHECK_AT_MOST(fmin(a.value[i], b.value[i]), 1e-4);
    }
}

TEST(a_capacity_that_changes_weighs_the_reactions)
{
    for (int way = 0; way < COUNT_OF(ways); way++) {
        const bw_report *summary = solve(
            text_of(SQUARE(6) "capacity: 2 + x*sin(t)\nvelocity: {value: [0.3, 0], project: true}\n"
                              "boundary: {xmin: {inflow: g}, xmax: {inflow: g}, default: closed}\n"
                              "define: {g: 1/(1 + t)}\nspecies:\n  a: {initial: 1, reaction: a, exact: g}\n"
                              "  b: {source: a^2, retardation: 3}\ntime: {end: 1, %s",
                    ways[way]));
        check_budgets_and_signs(summary);
        CHECK_AT_MOST(NUMBER(of(summary, "a"), "error.linf"), 5e-3);
        CHECK_NEAR(-made(summary, "a") / made(summary, "b"), 1, 1e-11);
    }
}

TEST(steady_kinetics_converge_to_exact_solutions)
{
    static const char *const problems[] = {
        "diffusivity: 1\nspecies: {b: {reaction: b, exact: 6/(1 + x)^2, boundary: {xmin: {value: 6}, xmax: "
        "{value: 1.5}}}}",
        "velocity: [1, 0]\nspecies:\n  a: {reaction: 2, boundary: {xmin: {value: 1}}}\n"
        "  b: {source: 2*a, reaction: 0.5, exact: (exp(-x/2) - exp(-2*x))/0.75, boundary: {xmin: {value: "
        "0}}}",
        "velocity: [1, 0]\nspecies:\n  a: {reaction: 3*b, boundary: {xmin: {value: 1}}}\n"
        "  b: {reaction: 3*a, exact: 1/(1 + 3*x), boundary: {xmin: {value: 1}}}"};
    for (int k = 0; k < 2 * COUNT_OF(problems); k++) {
        double error[2];
        for (int level = 0; level < 2; level++) {
            const bw_report *summary = solve(
                text_of("mesh: {box: [[0, 1], [0, 0.2]], cells: [%d, %d]}\n%s\ntime: steady\nscheme: %s",
                        20 << level, 4 << level, problems[k / 2], k % 2 ? "baba-tabata" : "fct"));
            check_budgets_and_signs(summary);
            CHECK(!*warnings_of(summary));
            error[level] = NUMBER(of(summary, "b"), "error.l1");
        }
        CHECK_AT_LEAST(log2(error[0] / error[1]), k % 2 ? 0.85 : 1.6);
    }
}

TEST(a_steady_state_is_found_where_the_reactions_are_far_slower_than_the_transport)
{
    for (int k = 0; k < 2; k++) {
        const bw_report *summary = solve(text_of(
            SQUARE(
                8) "diffusivity: 1\nvelocity: {stream: sin(pi*x)*sin(pi*y)}\nboundary: {default: closed}\n"
                   "species: {a: {source: 8e-6*x, reaction: 1e-6*a}, b: {source: 1e-6*a^2, reaction: 1e-4}}\n"
                   "time: steady\nscheme: %s",
            k ? "fct" : "baba-tabata"));
        CHECK_NEAR(NUMBER(of(summary, "a"), "mass.final"), 2, 1e-4);
        CHECK_NEAR(NUMBER(of(summary, "b"), "mass.final"), 0.04, 1e-5);
    }
}

/* The rates vanish there, so the transport alone would allow any level. */
TEST(the_kinetics_fix_the_steady_level_in_a_closed_vessel)
{
    static const char *const walls[] = {"closed", "{exchange: 1e-12, ambient: 0}"};
    static const char *const starts[] = {"0.5 + x", "0.5*y + 0.1", "2 + x"};
    for (int k = 0; k < 24; k++) {
        const char *setting =
            text_of("scheme: %s\ndiffusivity: %g\nboundary: {default: %s}\ninitial: %s",
                    k % 2 ? "fct" : "baba-tabata", k / 2 % 2 * 1e-3, walls[k / 4 % 2], starts[k / 8]);
        note("%s", setting);
        const bw_report *summary = solve(text_of(
            SQUARE(6) "velocity: {stream: sin(pi*x)*sin(pi*y)/pi}\nsource: u*(1 - u)\ntime: steady\n%s",
            setting));
        CHECK_NEAR(NUMBER(summary, "min"), 1, 1e-6);
        CHECK_NEAR(NUMBER(summary, "max"), 1, 1e-6);
    }
}

/* Between walls that hold 0, the middle of a population is 1 - 12 (2 - sqrt 3) exp(-L / 2) to first order,
 * where L is the width over sqrt(D). That it has died out is a steady state too, but not a stable one. */
TEST(a_population_that_starts_too_large_does_not_die_out)
{
    for (int k = 0; k < 8; k++) {
        const bw_report *summary = solve(
            text_of("mesh: {box: [[0, 16]], cells: 80}\ndiffusivity: 1\nsource: u*(1 - u)\ninitial: %g\n"
                    "boundary: {default: {value: 0}}\ntime: steady\nscheme: %s",
                    pow(3, k), k % 2 ? "fct" : "baba-tabata"));
        CHECK_NEAR(NUMBER(summary, "max"), 1 - 12 * (2 - sqrt(3)) * exp(-8), 2e-5);
        CHECK(!*warnings_of(summary));
    }
}

TEST(a_steady_trace_does_not_depend_on_the_size_of_the_guess)
{
    const bw_report *summary[2];
    for (int k = 0; k < 2; k++)
        summary[k] = solve(text_of(
            "mesh: {box: [[0, 1]], cells: 40}\nvelocity: [1]\ndiffusivity: 0.01\ntime: steady\nspecies:\n"
            "  a: {initial: %d, reaction: 2, boundary: {xmin: {inflow: 1e-12}}}\n  b: {initial: %d, source: "
            "2*a}",
            k, k));
    for (const char *name = "a\0b\0"; *name; name += 2)
        CHECK_NEAR(NUMBER(of(summary[1], name), "min") / NUMBER(of(summary[0], name), "min"), 1, 1e-4);
}

TEST(steady_kinetics_reach_a_state_of_nothing_and_one_that_feeds_itself)
{
    CHECK_AT_MOST(NUMBER(solve(SQUARE(6) "diffusivity: 0.02\nsource: -u/(0.01 + u)\ninitial: 1\n"
                                         "boundary: {default: {value: 0}}\ntime: steady"),
                         "max"),
                  1e-9);
    /* The Brusselator's equilibrium is stable here, though a alone would grow. */
    const bw_report *summary = solve(SQUARE(6) "diffusivity: 1e-3\ntime: steady\nspecies:\n"
                                               "  a: {initial: 3 + 0.1*x, source: 3 + a^2*b, reaction: 9}\n  "
                                               "b: {initial: 2.6, source: 8*a, reaction: a^2}");
    CHECK_NEAR(NUMBER(of(summary, "a"), "min"), 3, 1e-5);
    CHECK_NEAR(NUMBER(of(summary, "b"), "max"), 8.0 / 3, 1e-5);
}

/* These two ways of stepping have the steady state's own operator. */
TEST(a_steady_flame_sheet_is_the_end_of_a_long_run)
{
    for (int way = 1; way <= 2; way++) {
        const char *scheme = way == 2 ? "baba-tabata" : "fct";
        const bw_report *steady = solve(text_of(MIXING REAGENTS("1e6") "time: steady\nscheme: %s", scheme));
        const bw_report *late = solve(text_of(MIXING REAGENTS("1e6") "time: {end: 8, %s", ways[way]));
        check_budgets_and_signs(steady);
        CHECK_NEAR(-made(steady, "a") / made(steady, "c"), 1, 1e-9);
        CHECK_NEAR(NUMBER(of(steady, "c"), "mass.final") / NUMBER(of(late, "c"), "mass.final"), 1, 0.02);
    }
}

/* Two half lines of reagents that burn at once yield 2 sqrt(D t / pi). */
TEST(a_yield_is_right_or_warned_of_where_the_mesh_does_the_mixing)
{
    const double diffusivities[] = {1e-5, 2e-2};
    for (int way = 0; way < 3; way++)
        for (int resolved = 0; resolved < 2; resolved++) {
            note("%s, D = %g", ways[way], diffusivities[resolved]);
            const bw_report *summary = solve(
                text_of("mesh: {box: [[0, 2]], cells: 201}\nvelocity: [0.3]\ndiffusivity: %g\nspecies:\n"
                        "  a: {initial: x < 1, reaction: 1e5*b, boundary: {xmin: {inflow: 1}}}\n"
                        "  b: {initial: x > 1, reaction: 1e5*a}\n  c: {source: 1e5*a*b}\ntime: {end: 1, %s",
                        diffusivities[resolved], ways[way]));
            const double yield = made(summary, "c") / (2 * sqrt(diffusivities[resolved] / M_PI));
            if (resolved)
                CHECK_NEAR(yield, 1, 0.05);
            else
                CHECK_AT_LEAST(yield, 1.5);
            CHECK((strstr(warnings_of(summary), "the scheme's own mixing") == NULL) == resolved);
        }
}

TEST(reactions_that_do_not_hang_on_mixing_get_no_warning_of_it)
{
    static const char *const cases[] = {
        "species: {a: {initial: x < 0.5, reaction: 1}, b: {source: a}}",
        "species: {a: {initial: 1 + x, reaction: 1e4*b}, b: {initial: 1 + y, reaction: 1e4*a}}",
        "initial: exp(-((x - 0.4)^2 + (y - 0.5)^2)/0.04)\nsource: u*(1 - u)"};
    for (int k = 0; k < COUNT_OF(cases); k++)
        CHECK(!*warnings_of(solve(
            text_of(SQUARE(24) "velocity: {stream: sin(pi*x)*sin(pi*y)/pi}\ntime: {end: 1}\n%s", cases[k]))));
    CHECK(!*warnings_of(solve(SQUARE(20) "velocity: [1, 0]\nsource: 2 - u^2\ninitial: sqrt(2)\n"
                                         "boundary: {xmin: {inflow: sqrt(2)}}\ntime: steady")));
    CHECK_CONTAINS(warnings_of(solve(SQUARE(12) "velocity: [1, 0.2]\n" REAGENTS("1") "time: steady")),
                   "the scheme's own mixing");
}

TEST(kinetics_that_blow_up_name_the_species_the_place_and_the_time)
{
    for (int way = 0; way < COUNT_OF(ways); way++) {
        const char *message = refusal(
            text_of("mesh: {box: [[0, 1]], cells: 4}\nspecies: {calm: {source: fire*0 + 1}, fire: {initial: "
                    "x == 0.75, source: fire^2}}\ntime: {end: 2, %s",
                    ways[way]),
            BW_ERROR_RUN);
        CHECK_CONTAINS(message, "fire");
        CHECK_CONTAINS(message, "0.75");
        CHECK(strstr(message, "t = 0.9") || strstr(message, "t = 1"));
    }
}

/* The first step that is tried here is far beyond the reaction's time. */
TEST(steps_that_are_too_long_to_be_split_are_shortened_or_warned_of)
{
    bw_simulation *s = start("mesh: {box: [[0, 1]], cells: 50}\ndiffusivity: 1\nsource: -2500*u\n"
                             "boundary: {xmin: {flux: 5}}\ntime: {end: 100}");
    CHECK_OK(bw_simulation_advance(s, 0.02));
    CHECK_NEAR(NUMBER(summary_of(s), "mass.final"), 5.0 / 2500, 1e-4);
    const char *chain =
        "mesh: {box: [[0, 10]], cells: 50}\nvelocity: [1]\nspecies: {a: {reaction: 0.5, boundary: "
        "{xmin: {inflow: 1}}}, b: {source: 0.5*a}}\ntime: {end: 40, dt: ";
    CHECK_CONTAINS(warnings_of(solve(text_of("%s20}", chain))), "undo most of what the transport does");
    CHECK(!*warnings_of(solve(text_of("%s0.4}", chain))));
}

TEST(a_fast_reaction_does_not_lag_behind_its_data)
{
    const bw_report *summary =
        solve("mesh: {box: [[0, 1]], cells: 2}\nsource: 1000*(sin(t) - u)\ntime: {end: 10}");
    CHECK_NEAR(NUMBER(summary, "max"), (sin(10) - 1e-3 * cos(10)) / (1 + 1e-6), 1e-3);
}

TEST(a_species_in_other_units_does_not_hide_the_errors_of_the_rest)
{
    const bw_report *summary =
        solve("mesh: {box: [[0, 1]], cells: 2}\ntime: {end: 1, steps: 2}\nspecies: {M: {initial: 2.5e19}, "
              "a: {initial: 1, source: -4e-19*a*M}}");
    CHECK_NEAR(NUMBER(of(summary, "a"), "max") / exp(-10), 1, 0.02);
}

TEST(a_narrow_product_of_wide_factors_gets_a_warning)
{
    CHECK_CONTAINS(
        warnings_of(solve("mesh: {box: [[0, 1]], cells: 10}\ntime: {end: 1}\nspecies: {a: {initial: 1}, "
                          "b: {source: a*(x > 0.54)*(x < 0.56)}}")),
        "its integral is 0.02");
}

TEST(steady_kinetics_with_a_kink_or_a_growth_are_solved_and_a_closed_vessel_is_refused)
{
    const char *slab = "diffusivity: 1\ntime: steady\noutput: {probes: {p: [0.5]}}\nmesh: {cells: 100, box: ";
    /* Uptake at a constant rate leaves a parabola, and a dead core beyond x = 2. */
    CHECK_NEAR(
        NUMBER(solve(text_of("%s[[0, 5]]}\nboundary: {xmin: {value: 1}}\nsource: -0.5*u/(u + 1e-5)", slab)),
               "probes.p"),
        0.5625, 2e-3);
    /* Bratu's problem, on its lower branch. */
    CHECK_NEAR(NUMBER(solve(text_of("%s[[0, 1]]}\nboundary: {default: {value: 0}}\nsource: 3*exp(u)", slab)),
                      "probes.p"),
               0.640147, 2e-4);
    refusal(text_of("%s[[0, 1]]}\nboundary: {default: {value: 0}}\nsource: 4*exp(u)", slab), BW_ERROR_RUN);
    CHECK_CONTAINS(refusal(text_of("%s[[0, 1]]}\nspecies: {a: {initial: x, source: -a*b}, b: {source: -a*b, "
                                   "boundary: {xmin: {value: 1}}}, c: {source: a*b}}",
                                   slab),
                           BW_ERROR_RUN),
                   "cannot leave");
}

TEST(a_source_that_takes_what_is_not_there_is_followed)
{
    const bw_report *summary =
        solve("mesh: {box: [[0, 1]], cells: 2}\nspecies: {p: {initial: 1, source: q, exact: cos(t)}, q: "
              "{source: -p, exact: -sin(t)}}\ntime: {end: 4}");
    CHECK_AT_MOST(NUMBER(of(summary, "p"), "error.linf") + NUMBER(of(summary, "q"), "error.linf"), 1e-3);
    const bw_report *steady = solve(
        "mesh: {box: [[0, 1]], cells: 50}\ndiffusivity: 1\nboundary: {default: {value: 0}}\ntime: steady\n"
        "species: {p: {source: (pi^2 + 1)*sin(pi*x) + q}, q: {source: -pi^2*p, exact: -sin(pi*x)},\n"
        "  r: {reaction: r, exact: -6/(2 + x)^2, source: 2*r^2, boundary: {default: {value: -6/(2 + "
        "x)^2}}}}");
    CHECK_AT_MOST(NUMBER(of(steady, "q"), "error.linf") + NUMBER(of(steady, "r"), "error.linf"), 2e-3);
}

TEST(names_that_mean_something_else_are_refused)
{
    static const char *const names[] = {"x", "t", "sin", "pi", "k", "2a", "a b"};
    for (int k = 0; k < COUNT_OF(names); k++)
        CHECK_CONTAINS(
            refusal(
                text_of(SQUARE(2) "define: {k: 1}\nspecies: {%s: {initial: 1}}\ntime: {end: 1}", names[k]),
                BW_ERROR_INPUT),
            text_of("\"%s\"", names[k]));
    CHECK_CONTAINS(refusal(SQUARE(2) "species: {a: {}, b: {}}\nscheme: ruas\ntime: {end: 1}", BW_ERROR_INPUT),
                   "ruas");
    CHECK_CONTAINS(refusal(SQUARE(2) "species: {a: {}, b: {diffusivity: a}}\ntime: {end: 1}", BW_ERROR_INPUT),
                   "only a source or a reaction may");
}

TEST(a_chain_of_as_many_species_as_are_allowed_is_poisson)
{
    const char *chain =
        "mesh: {box: [[0, 1]], cells: 1}\ntime: {end: 10}\nreaction: 1\nspecies:\n  s0: {initial: 1}\n";
    for (int k = 1; k < 128; k++)
        chain = text_of("%s  s%d: {source: s%d}\n", chain, k, k - 1);
    const bw_report *summary = solve(chain);
    for (int k = 0; k < 30; k++)
        CHECK_NEAR(NUMBER(of(summary, text_of("s%d", k)), "max"), exp(k * log(10) - 10) / tgamma(k + 1),
                   1e-5);
    CHECK_CONTAINS(refusal(text_of("%s  more: {}", chain), BW_ERROR_INPUT), "128");
}

TEST(a_swept_name_that_nothing_uses_gets_a_warning)
{
    bw_case *description =
        parse_case(SQUARE(2) "define: {k: 1}\nspecies: {a: {reaction: k}}\ntime: {end: 1}");
    CHECK_OK(bw_case_set(description, "define.k", "2"));
    CHECK(!*warnings_of(check_of(simulate(description, device))));
    CHECK_OK(bw_case_set(description, "define.K", "2"));
    CHECK_CONTAINS(warnings_of(check_of(simulate(description, device))), "nothing in the case uses \"K\"");
}

TEST(a_setting_for_a_misspelt_species_gets_a_warning)
{
    bw_case *description = parse_case(SQUARE(2) "species: {oxygen: {initial: 1}}\ntime: {end: 1}");
    CHECK_OK(bw_case_set(description, "species.oxygen.initial", "2"));
    CHECK_OK(bw_case_set(description, "species.dye", "{initial: 2}"));
    CHECK(!*warnings_of(check_of(simulate(description, device))));
    CHECK_OK(bw_case_set(description, "species.oxgen.initial", "3"));
    const char *warnings = warnings_of(check_of(simulate(description, device)));
    CHECK_CONTAINS(warnings, "had no species \"oxgen\"");
    CHECK_CONTAINS(warnings, "\"oxygen\"");
}

TEST(the_calls_for_one_scalar_refuse_several)
{
    double values[9] = {1, 1, 1, 1, 1, 1, 1, 1, 1};
    bw_simulation *s = start(SQUARE(2) "species: {a: {reaction: 1}, b: {source: a}}\ntime: {end: 1}");
    CHECK(bw_simulation_get_solution(s, values, 9) != BW_OK &&
          bw_simulation_set_solution(s, values, 9) != BW_OK);
    CHECK(bw_simulation_set_species(s, "c", values, 9) != BW_OK);
    CHECK_OK(bw_simulation_set_species(s, "a", values, 9));
    CHECK_NEAR(NUMBER(of(finish(s), "b"), "mass.final"), 1 - exp(-1), 1e-5);
}

TEST(every_output_has_each_species_under_its_name)
{
    write_text("case.yaml",
               MIXING "species: {NO: {initial: 1}, nan: {source: NO}, 'true': {}}\ntime: {end: 0.2}\n"
                      "output: {every: 0.1, probes: {p: [0.5, 0.5]}}");
    const outcome run = shell("barywind run case.yaml --out out --json --device %s", device);
    CHECK(run.status == 0);
    CHECK(json_number(parse_json(run.out), "species.NO.max") > 0.5);
    CHECK(exists("out/solution_NO.png") && exists("out/history_nan.png"));
    CHECK_CONTAINS(read_text("out/history.csv"), ",nan.mass");
    CHECK_CONTAINS(read_text("out/rates.csv"), ",NO.");
    CHECK(shell("grep -aq 'Name=\"true\"' out/*2.vtu").status == 0);
}

TEST(another_species_reaction_in_time_changes_no_bit_of_an_implicit_step)
{
    const char *common =
        SQUARE(12) "velocity: [1, 0.3]\ninitial: x < 0.3\ntime: {end: 0.5, steps: 5, method: implicit}\n";
    bw_simulation *alone = start(common),
                  *beside = start(text_of("%sspecies: {a: {reaction: 1 + t}, b: {}}", common));
    finish(alone), finish(beside);
    CHECK_AT_MOST(largest_difference(solution_of(alone), species_of(beside, "b")), 0);
}

TEST(a_null_leaves_a_species_out_only_if_it_is_set_by_itself)
{
    bw_case *description = parse_case(SQUARE(2) "time: {end: 1}");
    CHECK_OK(bw_case_set(description, "species", "{salt: null, dye: {}, heat: {}}"));
    CHECK_OK(bw_case_set(description, "species.dye", ""));
    const bw_report *species = bw_report_get(finish(simulate(description, device)), "species");
    CHECK(bw_report_get(species, "salt") && bw_report_get(species, "heat") && !bw_report_get(species, "dye"));
}
