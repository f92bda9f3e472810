"""What the signal between the QRS complexes shows of the atria."""

import numpy as np
from scipy.fft import irfft, rfft

from ecgflow.core.recording import Floats
from ecgflow.dsp.ranks import mean_of_ranks
from ecgflow.dsp.resampling import windows_at
from ecgflow.stages.abnormal.rhythm.smoothing import window_means, window_sums
from ecgflow.stages.abnormal.rhythm.trace import RATE_HZ, TINY, Trace, best_leads, steps_of

# Chosen on the tuning halves of challenge-2017 and ecg-arrhythmia, and on DS1 of MIT-BIH.
P_WINDOW_S = 0.19
P_CLEARANCE_S = 0.04  # before the QRS onset, whose slurred foot would pass for a P wave
COMPARED_BEATS = 15
HURRIED = 0.95  # of the mean interval nearby: such a beat may be ectopic, or have a T wave in its P window
HURRIED_WEIGHT = 0.25
QRS_REACH_S = (0.14, 0.1)  # before and after the fiducial point
STEEP, FOOT = 0.3, 0.08  # shares of the complex's steepest slope
MOST_TEMPLATE_BEATS = 64

FLUTTER_CYCLE_S = (0.17, 0.27)  # 220 to 350 waves a minute
QRS_BLANK_S = (0.07, 0.09)  # before and after the fiducial point
BLOCK_S, COMPARED_BLOCKS = 2, 5
LEAST_OVERLAP = 0.01  # of the energy: a match of less than this means nothing
FLUTTER_LEAD_SHARE = 0.25  # flutter may be plain in the inferior leads alone
ALL_LEADS_ALLOWANCE = 0.55  # by which the median lead's match may fall short of that in the best


def p_wave_measures(trace: Trace, steps: Floats, rr_s: Floats) -> tuple[Floats, Floats]:
    """For each beat, how well it agrees with those around it on a P wave, and how restless that stretch is.

    Agreement is the beat's mean correlation with the others, in the better half of the leads.
    The background is the stretch's slope as a share of the QRS complex's, in the calmest lead.
    """
    before, after = map(steps_of, QRS_REACH_S)
    spread = steps[:: len(steps) // MOST_TEMPLATE_BEATS + 1]
    complexes = windows_at(trace.slopes, spread - before, before + after)
    template = mean_of_ranks(complexes, len(spread) // 2, len(spread) // 2 + 1)
    length = steps_of(P_WINDOW_S)
    start = _qrs_onset(template) - before - steps_of(P_CLEARANCE_S) - length
    waves = windows_at(trace.smooth_slopes, steps + start, length)
    waves -= waves @ np.full((length, 1), 1 / length, np.float32)  # wander, or the tail of a T wave
    sizes = np.sqrt(np.einsum("bls,bls->bl", waves, waves) + TINY)
    weights = np.where(rr_s < HURRIED * window_means(rr_s, COMPARED_BEATS), HURRIED_WEIGHT, 1)[:, None]
    waves /= sizes[:, :, None]
    sums = window_sums(waves * weights[:, :, None].astype(np.float32), COMPARED_BEATS)[0]
    total, squares = (window_sums(each, COMPARED_BEATS)[0] for each in (weights, weights**2))
    of_all_pairs = (np.einsum("bls,bls->bl", sums, sums) - squares) / (total**2 - squares + TINY)
    of_own_pairs = (np.einsum("bls,bls->bl", waves, sums) - weights) / (total - weights + TINY)
    agreement = weights * of_own_pairs + (1 - weights) * of_all_pairs
    is_live = trace.is_live_at(steps)
    heights = np.abs(template).max(axis=1) * np.sqrt(length)
    background = np.where(is_live & (heights > 0), sizes / (heights + TINY), 1).min(axis=1)
    return (agreement * best_leads(of_all_pairs, is_live, 0.5)).sum(axis=1), background


def _qrs_onset(template: Floats) -> int:
    """The foot of the first steep stroke, in (leads, steps) of slopes."""
    slope = np.sqrt(np.einsum("ls,ls->s", template, template))
    steepest = slope.max()
    onset = min(int(np.argmax(slope >= STEEP * steepest)), steps_of(QRS_REACH_S[0]))
    while onset > 0 and FOOT * steepest < slope[onset - 1] < slope[onset]:
        onset -= 1
    return onset


def flutter_match(trace: Trace, steps: Floats) -> Floats:
    """For each second, how well the signal outside the complexes repeats after one and two flutter cycles.

    1 is a perfect match. Curvature is compared, since flutter waves have corners and T waves have none.
    Sizes count too, so that a P wave does not match the T wave before it.
    """
    n_seconds, n_leads = trace.is_live.shape
    shortest, longest = map(steps_of, FLUTTER_CYCLE_S)
    block, reach = BLOCK_S * RATE_HZ, 2 * longest + 2
    n_blocks = -(-n_seconds // BLOCK_S)
    is_seen = np.zeros(n_blocks * block, np.float32)
    is_seen[: n_seconds * RATE_HZ] = 1
    blanked = steps.astype(np.int64)[:, None] + np.arange(
        1 - steps_of(QRS_BLANK_S[0]), 1 + steps_of(QRS_BLANK_S[1])
    )
    is_seen[blanked.clip(0, len(is_seen) - 1)] = 0
    bends: Floats = np.zeros((n_leads, len(is_seen)), np.float32)
    bends[:, 2 : n_seconds * RATE_HZ] = trace.smooth_slopes[:, 2:] - trace.smooth_slopes[:, :-2]
    is_seen, bends = is_seen.reshape(n_blocks, block), bends.reshape(n_leads, n_blocks, block)
    bends *= is_seen
    spectra = rfft(np.concatenate([is_seen[None], bends, bends * bends]), block + reach)
    seen, waves, powers = spectra[0], spectra[1 : 1 + n_leads], spectra[1 + n_leads :]
    both = irfft(np.array([waves * waves.conj(), powers * seen.conj()]).real)[..., shortest:reach]
    both /= powers[..., :1].real + TINY  # each block has the same say, however large an artefact in it
    products, energies = window_means(both.transpose(2, 0, 3, 1), COMPARED_BLOCKS).swapaxes(0, 1)
    matches = products / (np.abs(energies) + LEAST_OVERLAP)
    twice = 2 * np.arange(shortest, longest + 1) - shortest
    second = np.maximum(matches[:, twice], np.maximum(matches[:, twice - 1], matches[:, twice + 1]))
    matches = np.minimum(matches[:, : len(twice)], second)
    is_live = trace.is_live[::BLOCK_S, None]
    best = (matches * best_leads(matches, is_live, FLUTTER_LEAD_SHARE)).sum(axis=2)
    overall = np.sort(np.where(is_live, matches, 1), axis=2)[:, :, (n_leads - 1) // 2]
    return np.repeat(np.minimum(best, overall + ALL_LEADS_ALLOWANCE).max(axis=1), BLOCK_S)[:n_seconds]
