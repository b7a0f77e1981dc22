"""The public surface: what is promised exists, is documented, and imports run one way."""

import ast
import inspect
import runpy
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
reference = runpy.run_path(str(ROOT / "docs" / "make_reference.py"))

# Programs are written against these. Later releases may add to them and take nothing away.
PROMISED = {
    "taylor": """
        variables(names,*,ring,at) RR CC QQ reals(bits) balls(bits) SYMBOLIC Ring lazy(body) fix(body)
        constant(value) pi from_coefficients(rule) exp expm1 log log1p sqrt sin cos tan asin acos atan atan2
        sinh cosh tanh asinh acosh atanh erf Series.diff(x,n) Series.integrate(x) Series.set(x)
        Series.lift(x) Series.hadamard(g) Series.compose revert implicit(equations,initial)
        Series.truncate(order) Polynomial.terms Polynomial.to_sympy Polynomial.plot Series.pade(m,n)
        Series.tree TaylorError CausalityError DomainError CertificationError LimitError
    """,
    "taylor.cotensor": "Nil Leaf Node.left Node.value Node.right",
    "taylor.errors": """
        certify(f,radius,*,order,tol,method,bits) Tube.order Tube.polynomial Tube.error Tube.bounds
        Tube.enclose Tube.range Tube.refine(order,tol) Tube.plot(ax) Centred Interval(lower,upper)
    """,
    "taylor.ode": """
        series(fun,t0,y0,*,ring) solve(fun,t_span,y0,*,args,order,tol,bits,progress,executor) prolong(f,to)
        Flow.bounds(t) Flow.enclose(t) Flow.t_span Flow.extend(t) Flow.crossings(event) Flow.plot(ax)
        Flow.plot_phase(i,j,ax)
    """,
    "taylor.ode.stochastic": """
        SDE(drift,diffusion,y0,*,calculus) SDE.series SDE.picard(r,*,max_length,executor,store)
        SDE.moment(power,t,*,order) Expansion.expectation(t) Expansion.evaluate(path) Expansion.open(store)
        shuffle(u,v) expectation(word,t)
    """,
    "taylor.ode.volterra": """
        ForcedSystem(linear,nonlinear,*,initial) ForcedSystem.from_state(drift,gain,output,y0)
        ForcedSystem.series ForcedSystem.kernel(t) ForcedSystem.response(u,t,*,order)
        ForcedSystem.moment(power,t,sigma,*,order) ForcedSystem.autocorrelation(t1,t2,sigma,*,order)
    """,
    "taylor.ode.splitting": """
        order_conditions(stages,order,*,operators,symmetry,fixed,executor,store) Scheme(a,b,c) Scheme.series
        Scheme.order(tol) Scheme.leading_error Scheme.step(flows,y,h) lyndon_words(alphabet,length)
        bch(degree)
    """,
    "taylor.ode.derivations": """
        operators bracket(p,q) trees(p,*,kind,executor) expand(p,fields,coordinates,*,executor)
        exponential(p)
    """,
}


@pytest.mark.parametrize("package", PROMISED)
def test_promised_names_keep_their_arguments(package):
    offered = dict(reference["public"](package))
    for promise in PROMISED[package].split():
        name, _, arguments = promise.rstrip(")").partition("(")
        assert name in offered
        assert ">>>" in inspect.getdoc(offered[name]), name
        if arguments:
            positional, _, keywords = (part.strip(",") for part in arguments.partition("*"))
            parameters = [p for p in inspect.signature(offered[name]).parameters if p != "self"]
            assert ",".join(parameters[: positional.count(",") + 1]) == positional, name
            assert set(filter(None, keywords.split(","))) <= set(parameters), name


@pytest.mark.parametrize("package", PROMISED)
def test_every_export_has_an_example_and_every_member_a_docstring(package):
    assert import_module(package).__doc__
    wanting = [
        name
        for name, value in reference["public"](package)
        if not inspect.getdoc(value) or ("." not in name and ">>>" not in inspect.getdoc(value))
    ]
    assert wanting == []


def test_the_reference_is_current():
    assert (ROOT / "docs" / "reference.md").read_text(encoding="utf-8") == reference["reference"]()


@pytest.mark.parametrize(
    ("folder", "above"), [("taylor", ("taylor.errors", "taylor.ode")), ("errors", ("taylor.ode",))]
)
def test_imports_run_one_way(folder, above):
    for path in (ROOT / folder).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                assert not any((prefix + alias.name).startswith(above) for alias in node.names), path


def test_a_submodule_imported_first_hides_no_public_name():
    code = (
        "import taylor.errors.majorant.prover, taylor.ode.flows.tracing, taylor;"
        "print(*[name for name in taylor.__all__ if type(getattr(taylor, name)) is type(taylor)])"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout.strip() == b""
