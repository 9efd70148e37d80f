"""Which values the flags of a growth fit may have, and which flags go together."""

import math
from typing import get_args

from etal import checks
from etal.checks import Range
from etal.errors import InputError, listing, quoted
from etal.growth.options import (
    ORIGINS,
    SHAPE_RANGE,
    FitOptions,
    Form,
    Interval,
    Measure,
    Method,
    ModelName,
    least_squares_flags,
)
from etal.growth.scatter import SCATTERS
from etal.units import PER_YEAR

WITH_PRIORS = ("asymptote", "K", "t0", "L0")
CHOICES = {
    "method": get_args(Method),
    "measure": get_args(Measure),
    "age_unit": tuple(PER_YEAR),
    "model": get_args(ModelName),
    "ci": get_args(Interval),
    "form": get_args(Form),
}


def checked(options: FitOptions) -> FitOptions:
    """These options, if their values are possible and go together."""
    _check_values(options)
    for broken, message in [
        *_curve_rules(options),
        *_interval_rules(options),
        *(_random_rules(options) if options.random else ()),
        *(_limit_rules(options) if options.min_size is not None else ()),
        *(_prior_rules(options) if options.prior else ()),
    ]:
        if broken:
            raise InputError(message)
    if options.fix or options.vary:
        _check_parameters(options)
    if options.prior:
        _check_priors(options)
    return options


def _check_values(options: FitOptions) -> None:
    for name, choices in CHOICES.items():
        if name != "ci" or options.ci:
            checks.one_of(name, getattr(options, name), choices)
    checks.one_of("errors", options.errors, [*SCATTERS, "auto"])
    checks.confidence_level(options.level)
    for flag, value, (low, high) in (
        ("-D", options.D, (0.001, 10)),
        ("-b", options.b, (0.1, 20)),
        ("--shape", options.shape, SHAPE_RANGE),
    ):
        if value is not None and not low <= checks.number(flag, value) <= high:
            raise InputError(f"{flag} is {value:g}; give a value from {low:,} to {high:,}.")
    checks.resampling(options.ci == "bootstrap", options.resamples, options.seed)
    for flag, size in (
        ("--force-asymptote", options.force_asymptote),
        ("--stratified", options.stratified),
    ):
        if size is not None:
            checks.number(flag, size, Range.POSITIVE)


def _curve_rules(options: FitOptions) -> list[tuple[bool, str]]:
    classic, has_vbgf = options.method == "etal1", options.model in ("vbgf", "all")
    modern = least_squares_flags(options._asdict()) if classic else []
    return [
        (
            bool(modern),
            f"{listing(modern)} belongs to least squares. Drop it, or drop --method etal1.",
        ),
        (
            classic and options.seasonal and options.measure == "weight",
            "The 1980 method fits seasons to lengths only. Add --method nls for weights.",
        ),
        (
            options.measure == "length" and options.b is not None,
            "-b applies to weights, and this fit is of lengths. Drop it, or give --weight.",
        ),
        (
            not has_vbgf and (options.D != 1 or options.b is not None),
            f"-D and -b shape the von Bertalanffy curve, not --model {options.model}. Drop them.",
        ),
        (
            options.shape is not None and options.model != "richards",
            "--shape is the m of the Richards curve. Add --model richards.",
        ),
        (
            options.stevens and (options.shape in (None, 1) or options.errors != "normal"),
            "--stevens fits size^(1-m), so it needs --model richards, "
            "a --shape other than 1, and no --errors.",
        ),
    ]


def _interval_rules(options: FitOptions) -> list[tuple[bool, str]]:
    independent = options.ci in ("profile", "wald")
    instead = f"--ci {options.ci} takes the rows as a simple random sample. Drop it, or"
    return [
        (
            options.interval is None and options.level != 0.95,
            "--level needs intervals. Add --method nls or --ci bootstrap.",
        ),
        (options.clustered and independent, f"{instead} --cluster."),
        (bool(options.stratified) and independent, f"{instead} --stratified."),
        (
            bool(options.stratified) and options.measure == "weight",
            "--stratified is for lengths, which the classes are of. Drop it or --weight.",
        ),
        (
            bool(options.stratified) and options.model == "all",
            "A fit with --stratified has no likelihood to rank by. Name one --model.",
        ),
        (
            options.weighting == "variances" and options.uneven,
            f"--variance already gives each row's scatter. Drop it or --errors {options.errors}.",
        ),
    ]


def _random_rules(options: FitOptions) -> list[tuple[bool, str]]:
    whole_population = "--random takes its individuals as an independent, random sample"
    return [
        (
            options.uneven,
            "Under --random, individuals that differ in asymptote already scatter in "
            f"proportion to size, and --errors {options.errors} would explain that twice. Drop "
            "it, or use --errors lognormal for errors of measurement that grow with size.",
        ),
        (
            options.ci == "robust" or options.clustered,
            "--random models how the rows of one individual depend on each other, which "
            f"{'--cluster' if options.clustered else '--ci robust'} treats as unknown. Drop one "
            "of them. With --random, --ci bootstrap resamples whole individuals.",
        ),
        (
            bool(options.stratified),
            f"{whole_population}, and fish that were chosen by length are not. Drop --random "
            "or --stratified.",
        ),
        (
            any(column == options.random for _, column in options.vary),
            f"--vary gives each {options.random} a value of its own, which leaves --random "
            "nothing to explain. Drop one of them.",
        ),
    ]


def _limit_rules(options: FitOptions) -> list[tuple[bool, str]]:
    return [
        (
            options.measure == "weight",
            "--min-size is a limit on length, which cuts weights at no one place. Fit lengths.",
        ),
        (
            options.weighting in ("counts", "variances"),
            "--min-size needs single fish, and --counts and --variance are for means. Drop "
            "them, or use --tally.",
        ),
        (
            bool(options.random),
            "Under --random a limit would also choose among individuals, which etal does not "
            "model. Drop --random or --min-size.",
        ),
        (options.stevens, "--stevens is least squares, and --min-size a likelihood. Drop one."),
    ]


def _prior_rules(options: FitOptions) -> list[tuple[bool, str]]:
    independent = "A posterior needs the likelihood of a random sample of independent fish"
    beyond = {"--vary": options.vary, "--random": options.random, "--seasonal": options.seasonal}
    return [
        (bool(options.ci), "With --prior the intervals are those of the posterior. Drop --ci."),
        (options.clustered, f"{independent}. Drop --cluster or --prior."),
        (bool(options.stratified), f"{independent}. Drop --stratified or --prior."),
        (options.stevens, "--stevens is least squares on another scale. Drop it or --prior."),
        (options.model == "all", "AICc cannot rank posteriors. With --prior, name one --model."),
        *(
            (
                bool(given),
                f"{flag} adds parameters that would need priors of their own. Drop it or "
                "--prior; --by gives each group its own posterior.",
            )
            for flag, given in beyond.items()
        ),
    ]


def _check_priors(options: FitOptions) -> None:
    free = [own for own in WITH_PRIORS if own in options.parameters and own not in options.fix]
    if options.model == "richards" and options.shape is None:
        free = [own for own in free if own != "t0"]  # which it has only if m < 1
    for name, (mean, sd) in options.prior.items():
        flag = f"--prior {options.public_name(name)}"
        if name not in free:
            raise InputError(
                f"--prior: this curve has no free {quoted(options.public_name(name))} that takes "
                f"one. Choose from {listing(map(options.public_name, free))}."
            )
        allowed = {"t0": Range.ANY, "L0": Range.NOT_NEGATIVE}.get(name, Range.POSITIVE)
        checks.number(f"The mean of {flag}", mean, allowed)
        checks.number(f"The SD of {flag}", sd, Range.POSITIVE)
    if len(origins := [own for own in ORIGINS if own in {*options.prior, *options.fix}]) > 1:
        raise InputError(
            f"{listing(map(options.public_name, origins))} each set where the curve starts, so "
            "--prior and --fix can name only one of them."
        )


def _check_parameters(options: FitOptions) -> None:
    varied = dict(options.vary)
    for flag, names in (("--fix", options.fix), ("--vary", varied)):
        for name in (name for name in names if name not in options.parameters):
            raise InputError(
                f"{flag}: this curve has no free {quoted(options.public_name(name))}. "
                f"Choose from {listing(map(options.public_name, options.parameters))}."
            )
    for name in options.fix.keys() & varied.keys():
        raise InputError(f"--fix and --vary both name {options.public_name(name)}. Drop one.")
    if len(origins := [name for name in ORIGINS if name in options.fix or name in varied]) > 1:
        raise InputError(
            f"{listing(map(options.public_name, origins))} each set where the curve starts, so "
            "--fix and --vary can name only one of them."
        )
    for name, value in options.fix.items():
        _check_fixed(options, f"--fix {options.public_name(name)}", name, value)


def _check_fixed(options: FitOptions, flag: str, name: str, value: float) -> None:
    checks.number(flag, value, Range.POSITIVE if name in ("asymptote", "K") else Range.ANY)
    shape, top = (
        options.fix.get("m"),
        options.fix.get("asymptote", options.force_asymptote or math.inf),
    )
    reaches_zero = "t0" in options.parameters and (shape or 0) < 1
    faults = {
        f"give a value from {SHAPE_RANGE[0]:g} to {SHAPE_RANGE[1]:g}": name == "m"
        and not SHAPE_RANGE[0] <= value <= SHAPE_RANGE[1],
        "give a value above zero, or drop --seasonal": name == "C" and value <= 0,
        "give a size from zero to below the asymptote": name == "L0" and not 0 <= value < top,
        "this curve never reaches zero, so give a size above it": name == "L0"
        and value == 0
        and not reaches_zero,
        "a curve with that m has no such age": (name.startswith("t0") and not reaches_zero)
        or (name == "t_inflection" and shape is not None and shape <= 0),
    }
    for remedy in (remedy for remedy, broken in faults.items() if broken):
        raise InputError(f"{flag} is {value:g}; {remedy}.")
