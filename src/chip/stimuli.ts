import { widen } from '../base/wide';

/** Stimuli that come at known cycles. The chip takes them as it runs, and so need not stop for each. */
export interface Agenda {
  /** The cycle of the next, or Infinity. */
  due: number;
  /**
   * Gives that one, and moves `due` on. It may change the circuit, use USB while the bus is active, and halt the chip.
   * It answers whether USB's registers may have changed.
   */
  act(): boolean;
}

export const NO_AGENDA: Agenda = { due: Infinity, act: () => false };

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

  /** Answers as `Agenda.act` does. */
  give(): boolean {
    this.last = this.next;
    this.isHalted = false;
    const usedUsb = this.agenda.act();
    this.next = this.isHalted ? this.last : this.agenda.due - this.offset;
    return usedUsb;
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
