from fractaldash.core.arrays import as_samples
from fractaldash.ecg.beats import typical_beats


def measure_beats(before, after, fs):
    """Compares each trace of `after` with `before`, as the page does. None means that no beats were found."""
    samples = as_samples(before)
    beats = typical_beats(samples, fs)
    return (
        beats.report(samples, {name: as_samples(output) for name, output in after.items()}) if beats else None
    )
