/** More edges than any trace has. Unlike Infinity it is a small integer, which is quicker to store. */
export const NO_EDGE = 2 ** 30 - 1;

/** How far the subject's edges on one pin are used up, after the reference's latest edge there. */
export class MatchProgress {
  /** If the subject has that edge's level, any number from `first` to `last` of them, in steps of 2. */
  first = 0;
  last = 0;
  /** The same if the edge began a pulse that the subject missed. */
  firstIfMissed = NO_EDGE;
  lastIfMissed = -1;
  /** That pulse must end before this time of the reference, where its clock timed both ends, or else of the subject. */
  deadline = Infinity;
  subjectDeadline = Infinity;
  /** The edge, and the offsets that it needs once it is known to have been seen. */
  time = -Infinity;
  low = -Infinity;
  high = Infinity;
  /** The reference's edges that count, and the subject's that do not. */
  edges = 0;
  ignored = 0;
  missedInARow = 0;

  /** Makes this the progress of an edge at `time` that has no partner yet. */
  follow({ edges, ignored }: MatchProgress, time: number): this {
    this.first = this.firstIfMissed = NO_EDGE;
    this.last = this.lastIfMissed = -1;
    this.time = time;
    this.low = -Infinity;
    this.high = Infinity;
    this.edges = edges;
    this.ignored = ignored;
    this.missedInARow = 0;
    return this;
  }

  /** A new edge has the subject's next as its only partner. Gives how many of those are then used up. */
  pairNext(): number {
    this.firstIfMissed = this.lastIfMissed = this.last;
    this.edges++;
    this.missedInARow = 0;
    return (this.first = ++this.last);
  }
}
