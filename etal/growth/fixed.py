"""The test of --fix: the same fit with those parameters left free."""

from dataclasses import replace

from etal.errors import listing
from etal.growth import messages
from etal.growth.options import FitOptions
from etal.numerics.distributions import ratio_test
from etal.results import EMPTY, Estimate, Result, Test

REJECTED_BELOW = 0.05


def freed(options: FitOptions) -> FitOptions:
    """The options of the free fit. It needs no intervals, but a robust test needs its sandwich."""
    free = replace(options, fix=EMPTY, form="L0" if options.reports_L0 else "t0")
    if options.interval == "robust" or options.clustered or options.stratified:
        kept = None if options.ci == "bootstrap" else options.ci
        return replace(free, ci=kept, resamples=None, seed=None)
    return free.for_estimates_only()


def with_test(result: Result, free: Result, options: FitOptions) -> Result:
    if result.status != "ok":
        return result
    test, warnings = _test(result, free, options), []
    held = messages.held(options)
    p = test.p_chi2 if test.p_F is None else test.p_F
    if p is None:
        reason = free.message or "It leaves no scatter to test against."
        warnings.append(f"There is no test of {held} against the free fit. {reason}")
    elif p < REJECTED_BELOW:
        names = [name for name in map(options.public_name, options.fix) if name in free.estimates]
        found = listing(f"{name} = {free.estimates[name].value:.3g}" for name in names)
        instead = f"they give {found}" if names else "they do not level off"
        warnings.append(
            f"The data contradict {held}: left free, {instead}. The other estimates depend on "
            "what is fixed, and their intervals do not allow for its being wrong."
        )
    return replace(
        result,
        estimates={**result.estimates, **_implied_zeros(result, options)},
        tests=(*result.tests, test),
        warnings=(*result.warnings, *warnings),
    )


def _implied_zeros(result: Result, options: FitOptions) -> dict[str, Estimate]:
    """Size zero at age zero can be said two ways. If one is fixed, the other has no error."""
    names = ("L0", "t0_somers" if options.seasonal else "t0")
    if not any(options.fix.get(name) == 0 for name in names):
        return {}
    return {k: Estimate(0.0) for k in map(options.public_name, names) if k in result.estimates}


def _test(result: Result, free: Result, options: FitOptions) -> Test:
    count, df = len(options.fix), int(free.statistics.get("df") or 0)
    nothing = Test("fixed", None, None, (count, df), None, None)
    if freed(options).interval == "robust":
        joint = getattr(free.curve, "joint", None)
        return joint().test("fixed", options.fix) if joint else nothing
    fuller, simpler = (r.statistics.get("loglik") for r in (free, result))
    if fuller is None or simpler is None:
        return nothing
    return ratio_test(
        "fixed", 2 * (fuller - simpler), None if options.random else result.n, (count, df)
    )
