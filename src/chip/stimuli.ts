import { widen } from '../base/wide';

/** Changes to the circuit that come at known cycles. The chip makes them as it runs, and so need not stop for each. */
export interface Agenda {
  /** The cycle of the next, or Infinity. */
  due: number;
  /** Makes that change, and moves `due` on. It may change only the circuit, and may halt the chip. */
  act(): void;
}

export const NO_AGENDA: Agenda = { due: Infinity, act: () => {} };

/** The agenda of the present run, in oscillator ticks. */
export class Stimuli {
  next = Infinity;
  /** When the latest of this run came. */
  last = -Infinity;
  private agenda = NO_AGENDA;
  private offset = 0;
  private isHalted = false;

  constructor() {
    widen(this, 'offset');
  }

  /** `offset` is the count of cycles at tick 0. */
  follow(agenda: Agenda, offset: number): void {
    this.agenda = agenda;
    this.offset = offset;
    this.next = agenda.due - offset;
    this.last = -Infinity;
  }

  give(): void {
    this.last = this.next;
    this.isHalted = false;
    this.agenda.act();
    this.next = this.isHalted ? this.last : this.agenda.due - this.offset;
  }

  /** If a stimulus is being given, the run ends at its very tick. */
  halt(): void {
    this.isHalted = true;
  }

  /** The clock's count once the CPU has come to `tick`: it waits at a stimulus that is due, and never goes back. */
  reached(tick: number): number {
    const held = tick < this.next ? tick : this.next;
    return held > this.last ? held : this.last;
  }
}
