// The finding at a reader's own prices, put together as `Summary.verdict` is in report/summary.py.
"use strict";

function extent(share) {
  if (share >= 99.5) return share > 99.9999 ? "all" : "nearly all";
  return share > 0.5 ? `${figure(share)} %` : share > 1e-4 ? "under 1 %" : "none";
}

// The mounts by the criterion's mean, and by the land on which they are best.
function rankings(means) {
  const [layer, sign] = money.rankedBy;
  const byMean = [...mounts.keys()].sort((a, b) => sign * (means[a][layer] - means[b][layer]));
  return { byMean, ranked: [...byMean].sort((a, b) => means[b].best_share - means[a].best_share) };
}

const closeShare = (means) => 100 - means.reduce((sum, mount) => sum + mount.clear_share, 0);

function shareSentences(means, ranked) {
  const { wins, land } = data.phrases;
  const close = closeShare(means);
  const isMixed = close > 1e-4 && close < 100;
  function shareOf(mount, key) {
    const clearly = isMixed ? sentence("clearly", { share: extent(means[mount].clear_share) }) : "";
    return sentence(key, { mount: lowerTitle(mount), wins, share: extent(means[mount].best_share), land, clearly });
  }
  const [winner, ...others] = ranked.filter((mount) => means[mount].best_share > 0.5);
  const parts = [shareOf(winner, "winner"), ...others.map((mount) => shareOf(mount, "runner_up"))];
  const shares = [parts.slice(0, -1).join(", "), parts.at(-1)].filter(Boolean).join(", and ");
  const doubt = sentence("too_close_on", { share: extent(close), land });
  if (close >= 50) return [doubt, sentence("best_estimate", { claim: shares })];
  return [`${capitalised(shares)}.`, close > 1e-4 ? doubt : sentence("clear_everywhere")];
}

function againstFixed(prices, mount, { break_even_premium: premium, pays_share: share }, subject) {
  const gain = `${subject} ${data.phrases.gains[mount]}`;
  if (!Number.isFinite(premium)) return FIXED < 0 ? [gain] : [];
  const difference = (sum) => `${figure(Math.abs(sum))} ${money.currency}/kWp ${sum >= 0 ? "more" : "less"}`;
  const extra = capexOf(prices, mount) - capexOf(prices, FIXED);
  return [
    gain,
    sentence("pays_on", { extra: extra ? difference(extra) : "the same", share: extent(share), land: data.phrases.land }),
    sentence(share > 0 && share < 100 ? "varying_premium" : "mean_premium", { premium: difference(premium) }),
    data.phrases.works,
  ];
}

function findingAt(prices) {
  const means = regionalMeans(prices);
  if (isStudys(prices) || !Number.isFinite(means[0].best_share)) return data.finding;
  const { byMean, ranked } = rankings(means);
  const [winner, tracker] = [ranked[0], ranked.find((mount) => mount !== FIXED)];
  const sentences = mounts.length > 1 ? shareSentences(means, ranked) : [];
  if (byMean[0] !== winner) sentences.push(sentence("ahead_by_mean", { mount: lowerTitle(byMean[0]) }));
  const cost = `${figure(means[winner].lcoe, 4)} ${money.currency}/kWh`;
  sentences.push(sentence("priced_yield", { yields: data.phrases.yields[winner], cost, whose: "your" }));
  if (tracker !== undefined) {
    const subject = tracker === winner ? "It" : sentence("rival", { mount: lowerTitle(tracker) });
    sentences.push(...againstFixed(prices, tracker, means[tracker], subject));
  }
  return [...sentences, ...data.phrases.spacing].filter(Boolean).join(" ");
}
