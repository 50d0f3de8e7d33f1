import { NO_DATA, type Toggle } from '../../chip/usb/wire';
import type { UsbEvent } from '../../trace/events';
import type { Step } from '../target';
import type { EmulatorJig } from './jig';

type PollStep = Extract<Step, { op: 'poll' }>;

/** The host's regular IN transactions. */
export class Poller {
  /** When the next is due. It may have passed, since a poll begins only while a step waits. */
  nextAt = Infinity;
  /** Those since the last `start` whose outcome was not NAK. */
  answered = 0;
  /** Its place in the even rhythm, which a late poll does not move. */
  private plannedAt = Infinity;
  private step: PollStep | null = null;
  private toggle: Toggle = 0;

  constructor(private readonly jig: EmulatorJig) {}

  start(step: PollStep): void {
    this.step = step;
    this.toggle = step.toggle;
    this.answered = 0;
    this.nextAt = this.plannedAt = this.jig.now + Math.round(step.interval);
  }

  stop(): void {
    this.nextAt = Infinity;
  }

  begin(): void {
    const { jig, toggle } = this;
    const { address, endpoint, interval } = this.step!;
    // A late poll may still be on the wire.
    if (jig.busy) return void (this.nextAt = jig.nextPhaseAt);
    while (this.plannedAt <= jig.now) this.plannedAt += Math.round(interval);
    this.nextAt = this.plannedAt;
    if (jig.chip.usb.busState !== 'active') return;
    jig.apply({ kind: 'usb', polled: true, token: 'IN', address, endpoint, toggle, data: NO_DATA });
  }

  noteEnd({ outcome, toggle }: UsbEvent): void {
    if (outcome !== 'NAK') this.answered++;
    if (outcome === 'ACK') this.toggle = toggle ? 0 : 1;
  }
}
