/** Which faults strike when. All of it comes from the plan and its seed. */

export function weatherOf({ plan, timeline, random, counts }) {
  const { rates = {}, calmAt = Infinity, outages = [], slowDowns = [], script = {} } = plan;
  const chances = {};
  let requests = 0;
  return {
    /** A plan's `singleFault` names one request to S3 by its number, and what befalls it. */
    faultOfNextRequest: () => (++requests === plan.singleFault?.request ? plan.singleFault.kind : undefined),
    requestsSoFar: () => requests,
    /** `script` may have a function for a kind of fault. It is told how many chances that kind has had. */
    strikes(kind) {
      chances[kind] = (chances[kind] ?? 0) + 1;
      const strikes =
        script[kind]?.(chances[kind]) || (rates[kind] > 0 && timeline.now < calmAt && random() < rates[kind]);
      if (strikes) counts[`fault: ${kind}`] = (counts[`fault: ${kind}`] ?? 0) + 1;
      return strikes;
    },
    outage: (service) =>
      outages.find((spell) => spell.service === service && spell.from <= timeline.now && timeline.now < spell.to),
    /** In each of a plan's `slowDowns`, S3 refuses a share of the requests for outputs. */
    slowsDown: (key) =>
      key.startsWith("outputs/") &&
      slowDowns.some(({ from, to, share }) => from <= timeline.now && timeline.now < to && random() < share),
    latencyMs: () => 1 + 60 * random() ** 4,
    pick: (choices) => choices[Math.floor(random() * choices.length)],
  };
}
