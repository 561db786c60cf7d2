import gzip

import jax
import numpy as np
import pytest

from jaxga import problems

RANDOM = np.random.default_rng(0)
HEADER = "NAME : four\nCOMMENT : für 4: Orte\nTYPE : TSP\nDIMENSION: 4\n"
TOUR = HEADER + "EDGE_WEIGHT_TYPE : EUC_2D\nNODE_COORD_SECTION\n1 0 0\n3 3 4\n2 3 0\n4 0 4.0\nEOF\n"
MATRIX = HEADER + "EDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {} \nEDGE_WEIGHT_SECTION\n{}\n"
ASSIGNMENT = "2\n\n0 1\n2 0\n\n0 10\n30 0\n"
SHOP = "jobs, machines, seed, bounds :\n 3 2 77 20 10\nprocessing times :\n 1 2 3\n 4 5 6\n"


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "sample.txt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


def values(problem, orders):
    return np.asarray(jax.jit(jax.vmap(problem.objective))(np.int32(orders)))


def orders(size):
    return [RANDOM.permutation(size) for _ in range(5)]


@pytest.mark.parametrize("size", [1, 7])
def test_costs_are_those_of_their_definitions(size):
    first, second = RANDOM.integers(100, size=(2, size, size))
    tried = orders(size)
    tours = [sum(first[p[i - 1], p[i]] for i in range(size) if size > 1) for p in tried]
    assert values(problems.tsp(distances=first), tried).tolist() == tours
    assignments = [(first * second[p][:, p]).sum() for p in tried]
    assert values(problems.qap(flows=first, distances=second), tried).tolist() == assignments


@pytest.mark.parametrize("shape", [(1, 1), (1, 4), (3, 8), (6, 2)])
def test_the_makespan_is_that_of_a_simulated_shop(shape):
    times, tried = RANDOM.integers(100, size=shape), orders(shape[1])

    def simulated(order):
        free_at = [0] * len(times)
        for job in order:
            done = 0
            for machine, row in enumerate(times):
                done = free_at[machine] = max(done, free_at[machine]) + row[job]
        return done

    assert values(problems.flow_shop(times=times), tried).tolist() == list(map(simulated, tried))


def test_coordinates_are_not_rounded_and_large_totals_do_not_wrap():
    assert values(problems.tsp(cities=[[0, 0], [1, 1]]), [[0, 1]]) == pytest.approx(8**0.5)
    far = problems.tsp(distances=[[np.inf, 2e9], [2e9, np.inf]])
    assert values(far, [[0, 1]]) == 4e9
    assert values(problems.flow_shop(times=[[2**24, 1]]), [[0, 1]]).item() == 2**24 + 1


@pytest.mark.parametrize(
    ("metric", "second", "distance"),
    [
        ("EUC_2D", "1.5 2", 3),  # a half rounds up
        ("EUC_3D", "2 3 6", 7),
        ("CEIL_2D", "1 1", 2),
        ("MAN_2D", "-3 4.2", 7),
        ("MAX_3D", "3 -9 4", 9),
        ("ATT", "10 0", 4),
        ("GEO", "0 -1.30", 167),  # a degree and a half of the equator, and up to 1 more
        ("GEO", "90 20", 10020),
    ],
)
def test_each_distance_type(saved, metric, second, distance):
    origin = " 0" * len(second.split())
    text = f"DIMENSION 2\nEDGE_WEIGHT_TYPE {metric}\nNODE_COORD_SECTION\n1{origin}\n2 {second}"
    assert problems.tsp(saved(text)).objective.distances.tolist() == [[0, distance], [distance, 0]]


@pytest.mark.parametrize(
    ("layout", "numbers"),
    [
        ("FULL_MATRIX", "9999 3 5 4 3 9999\n4 6 5 4 9999 2 4 6 2 9999"),
        ("UPPER_ROW", "3 5 4\n4 6\n2"),
        ("LOWER_ROW", "3\n5 4\n4 6 2"),
        ("UPPER_DIAG_ROW", "0 3 5 4 0 4 6 0 2 0"),
        ("LOWER_DIAG_ROW", "0 3 0 5 4 0 4 6 2 0"),
        ("UPPER_COL", "3 5 4 4 6 2"),
        ("LOWER_COL", "3 5 4 4 6 2"),
        ("UPPER_DIAG_COL", "0 3 0 5 4 0 4 6 2 0"),
        ("LOWER_DIAG_COL", "0 3 5 4 0 4 6 0 2 0"),
    ],
)
def test_each_matrix_layout(saved, layout, numbers):
    distances = problems.tsp(saved(MATRIX.format(layout, numbers))).objective.distances
    assert distances.tolist() == [[0, 3, 5, 4], [3, 0, 4, 6], [5, 4, 0, 2], [4, 6, 2, 0]]


@pytest.mark.parametrize(
    "content",
    [
        TOUR.replace("\n", "\r\n").encode("utf-8-sig"),
        TOUR.replace("\n", "\r").encode("cp1252"),
        TOUR.encode("utf-16"),
        TOUR.encode("utf-16-be"),
        TOUR.lower().replace(" ", "\t").removesuffix("\neof\n"),
        gzip.compress(TOUR.encode()),
    ],
    ids=["windows", "legacy", "utf-16", "unmarked", "loose", "gzip"],
)
def test_a_file_reads_the_same_however_it_was_saved(saved, content):
    problem = problems.get("tsp", file=saved(content), optimum=14)
    assert problem == problems.tsp(saved(TOUR), optimum=14)
    assert problem.objective.cities.tolist() == [[0, 0], [3, 0], [3, 4], [0, 4]]
    assert problem.name == "sample"


def test_assignments_and_shops_are_read(saved):
    expected = problems.qap(flows=[[0, 1], [2, 0]], distances=[[0, 10], [30, 0]]).objective
    for text in (ASSIGNMENT, ASSIGNMENT.replace("2", "2 50", 1), " ".join(ASSIGNMENT.split())):
        assert problems.qap(saved(text)).objective == expected
    path = saved(SHOP + "2 1\n7 8\n")
    assert problems.flow_shop(path).objective.times.tolist() == [[1, 2, 3], [4, 5, 6]]
    assert problems.flow_shop(path, instance=1).objective.times.tolist() == [[7, 8]]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("tsp", TOUR.removesuffix(".0\nEOF\n")),
        ("tsp", MATRIX.format("UPPER_ROW", "3 5 4\n4 6\n2")),
        ("qap", ASSIGNMENT),
        ("flow_shop", SHOP),
    ],
)
def test_a_file_cut_anywhere_gets_an_error_with_its_line(saved, name, text):
    for end in range(len(text.rstrip())):
        last = max(len(text[:end].rstrip().splitlines()), 1)
        with pytest.raises(ValueError, match=f"sample.txt, line {last}: "):
            problems.get(name, file=saved(text[:end]))


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("tsp", TOUR.replace("TSP", "CVRP"), "line 3: TYPE must be one of TSP, ATSP"),
        ("tsp", TOUR.replace("EUC_2D", "XRAY1"), "line 5: EDGE_WEIGHT_TYPE must be one of"),
        ("tsp", MATRIX.format("SPIRAL", 1), "line 6: EDGE_WEIGHT_FORMAT must be one of"),
        ("tsp", TOUR.replace("N: 4", "N: 1e12"), "line 4: DIMENSION .* to 5,000"),
        ("tsp", TOUR.replace("N: 4", "N: 3"), "line 10: city 4 is"),
        ("tsp", TOUR.replace("3 3 4", "1 3 4"), "line 8: city 1 is repeated"),
        ("tsp", TOUR.replace("4.0", "4,0"), "line 10: .* decimal point"),
        ("tsp", TOUR.replace("4.0", "nan"), "line 10: expected a finite number"),
        ("tsp", TOUR.replace("EOF", "FIXED_EDGES_SECTION\n1 2"), "line 11: FIXED_EDGES_SECTION"),
        ("tsp", ASSIGNMENT, "line 1: numbers must follow a heading"),
        ("tsp", gzip.compress(TOUR.encode())[:-9], "damaged or cut short"),
        ("qap", TOUR, "line 1: expected a finite number, got 'NAME'"),
        ("qap", ASSIGNMENT + "5", "line 8: there are more than the 8 numbers"),
        ("flow_shop", "3 2\n1 4\n2 5\n3 6", "line 2: .* one for each job"),
        ("flow_shop", "2 2 1 1 9 9\n1 2\n3 4", "line 1: expected the numbers of jobs"),
    ],
)
def test_a_faulty_file_is_refused_with_its_line(saved, name, text, message):
    with pytest.raises(ValueError, match=message):
        problems.get(name, file=saved(text))


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("tsp", {"file": np.eye(2)}, "give arrays by keyword"),
        ("tsp", {"distances": np.eye(2), "size": 2}, "give only one"),
        ("tsp", {"distances": np.eye(2), "instance": 2}, "give only one"),
        ("tsp", {"distances": np.ones((2, 3))}, "square"),
        ("tsp", {"distances": [[0, np.nan], [1, 0]]}, r"distances\[0, 1\] must be finite"),
        ("tsp", {"cities": np.broadcast_to(0, (10**9, 2))}, "5,000 rows"),
        ("tsp", {"cities": [[1, 2], [3]]}, "equal length"),
        ("qap", {"flows": np.eye(2)}, "together"),
        ("qap", {"flows": np.eye(2), "distances": np.eye(3)}, "2 rows"),
        ("flow_shop", {"times": [[1, -1]]}, "at least 0"),
        ("flow_shop", {"size": 10**9}, "size"),
    ],
)
def test_bad_arrays_are_named(name, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        problems.get(name, **options)
