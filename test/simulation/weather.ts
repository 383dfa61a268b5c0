/** Which faults strike when. All of it comes from the plan and its seed. */

export function weatherOf({ rates = {}, calmAt = Infinity, outages = [], script = {} }, timeline, random) {
  const chances = {};
  return {
    strikes(kind) {
      chances[kind] = (chances[kind] ?? 0) + 1;
      return script[kind]?.(chances[kind]) || (rates[kind] > 0 && timeline.now < calmAt && random() < rates[kind]);
    },
    outage: (service) =>
      outages.find((spell) => spell.service === service && spell.from <= timeline.now && timeline.now < spell.to),
    latencyMs: () => 1 + 60 * random() ** 4,
    pick: (choices) => choices[Math.floor(random() * choices.length)],
  };
}
