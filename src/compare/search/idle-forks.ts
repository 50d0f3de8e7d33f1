/** A fork is idle if no dead end was met at it, and no choice followed it. */
const IDLE_FORKS_BEFORE_PASSING = 4;
const MAX_CYCLES_KEPT = 100_000;

/**
 * Learns at which cycles a fork serves nothing, so that later replays run past them. No way is lost by that: a choice
 * that follows belongs to the fork before, and its cycle is not passed again.
 */
export class IdleForks {
  private readonly counts = new Map<number, number>();

  mayPass(cycle: number): boolean {
    return (this.counts.get(cycle) ?? 0) >= IDLE_FORKS_BEFORE_PASSING;
  }

  note(cycle: number, isIdle: boolean): void {
    if (this.counts.size >= MAX_CYCLES_KEPT) this.counts.clear();
    this.counts.set(cycle, isIdle ? (this.counts.get(cycle) ?? 0) + 1 : -Infinity);
  }
}
