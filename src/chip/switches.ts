import type { PinMask } from './pins';

/** A matrix has too many combinations of keys to keep them all. */
const MAX_KEPT = 4096;

/** Adds a closed switch to the sets of pins that switches join. */
function joined(nets: PinMask[], pair: PinMask): PinMask[] {
  const merged = nets.reduce((pins, net) => (net & pair ? pins | net : pins), pair);
  return [...nets.filter((net) => (net & pair) === 0), merged];
}

/** A set of closed switches, which never changes. Tests press the same keys again and again, so each set is kept. */
export class Switches {
  private static readonly kept = new Map<string, Switches>();
  static readonly NONE = new Switches([]);

  /** The sets of pins that they join. */
  readonly nets: readonly PinMask[];
  private readonly neighbours = new Map<PinMask, Switches>();

  /** Each pair has the bits of its two pins. */
  private constructor(readonly pairs: readonly PinMask[]) {
    this.nets = pairs.reduce(joined, []);
  }

  with(pair: PinMask, closed: boolean): Switches {
    const neighbour = this.neighbours.get(pair) ?? this.findNeighbour(pair);
    const closes = neighbour.pairs.length > this.pairs.length;
    return closes === closed ? neighbour : this;
  }

  /** The set in which only this switch differs. */
  private findNeighbour(pair: PinMask): Switches {
    const { kept } = Switches;
    if (kept.size >= MAX_KEPT) {
      kept.clear();
      Switches.NONE.neighbours.clear();
    }
    const others = this.pairs.filter((other) => other !== pair);
    const pairs = others.length < this.pairs.length ? others : [...others, pair].toSorted((a, b) => a - b);
    const key = pairs.join();
    const neighbour = pairs.length === 0 ? Switches.NONE : (kept.get(key) ?? new Switches(pairs));
    kept.set(key, neighbour);
    this.neighbours.set(pair, neighbour);
    return neighbour;
  }
}
