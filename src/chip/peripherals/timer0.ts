import { widen } from '../../base/wide';
import type { Alarm } from './clock';
import type { Backplane } from './control-registers';
import { Source } from './interrupts';

const CLEAR = 0x08;
const OVERFLOW_ENABLE = 0x04;
const MATCH_ENABLE = 0x02;
const PENDING = 0x01;
/** By T0CON.7-6. The last code is invalid and stops the timer. */
const DIVIDERS = [4096, 256, 8, 0];

/** The counter is worked out when it is needed, and only the next match or overflow is scheduled. */
export class Timer0 {
  private count = 0;
  private countedAt = 0;
  private data = 0;
  private control = 0;
  private divider = 0;
  /** The tick that finds this count zeroes the counter and sets the pending bit. */
  private top = 0;
  private readonly alarm: Alarm;
  private readonly overflowMode: number;
  private readonly followsCpuClock: boolean;
  /** What an interval is short of T0DATA + 1 ticks. */
  private readonly shortBy: number;

  constructor(private readonly backplane: Backplane) {
    const { clock, registers, profile } = backplane;
    widen(this, 'countedAt');
    this.overflowMode = profile['timer0.overflowMode'];
    this.followsCpuClock = profile['timer0.clock'] === 'cpu';
    this.shortBy = profile['timer0.plusOne'] ? 0 : 1;
    this.alarm = clock.createAlarm(() => {
      this.catchUp();
      this.schedule();
    });
    registers.map('T0CNT', {
      peek: () => {
        this.catchUp();
        return this.count;
      },
      steadyFor: () => clock.timeOfTick(1, this.divider) - clock.now,
    });
    registers.map('T0DATA', {
      peek: () => this.data,
      write: (value) => {
        this.catchUp();
        this.data = value;
        this.schedule();
      },
    });
    registers.map('T0CON', { peek: () => this.control, write: (value) => this.writeControl(value) });
  }

  reset(): void {
    const { clock, profile } = this.backplane;
    this.count = profile['reset.T0CNT'];
    this.countedAt = clock.now;
    this.data = profile['reset.T0DATA'];
    this.control = profile['reset.T0CON'] & ~CLEAR;
    this.schedule();
  }

  /** True while it runs with valid settings. A translation can then work out its matches from the next five. */
  get isRegular(): boolean {
    return this.divider !== 0 && (this.mode() === 0 || this.mode() === this.overflowMode);
  }

  get controlValue(): number {
    return this.control;
  }

  get interruptIsEnabled(): boolean {
    return (this.control & (this.mode() === this.overflowMode ? OVERFLOW_ENABLE : MATCH_ENABLE)) !== 0;
  }

  /** In oscillator ticks. */
  get period(): number {
    return (this.top + 1) * this.divider;
  }

  /** While the pending bit is set, this may be a match that has passed. */
  get nextMatch(): number {
    const { at } = this.alarm;
    return this.control & PENDING
      ? this.backplane.clock.timeOfTick(this.ticksToEvent(), this.divider, this.countedAt)
      : at;
  }

  get nextOtherAlarm(): number {
    return this.backplane.clock.nextAlarmBut(this.alarm);
  }

  /** For a CPU that has run past the alarm. */
  ringIfBefore(tick: number): void {
    if (this.alarm.at < tick) this.alarm.ring();
  }

  /** Call before anything that the count depends on changes, and `schedule` after. */
  catchUp(): void {
    const { clock } = this.backplane;
    const ticks = clock.ticksSince(this.countedAt, this.divider);
    this.countedAt = clock.now;
    const left = this.ticksToEvent();
    if (ticks < left) {
      this.count = (this.count + ticks) & 0xff;
    } else {
      this.count = ticks - left <= this.top ? (ticks - left) | 0 : ((ticks - left) % (this.top + 1)) | 0;
      this.control |= PENDING;
    }
  }

  schedule(): void {
    const { clock, interrupts } = this.backplane;
    const overflows = this.mode() === this.overflowMode;
    const pending = (this.control & PENDING) !== 0;
    this.divider = DIVIDERS[this.control >> 6] << (this.followsCpuClock ? clock.cpuShift : 0);
    this.top = overflows ? 0xff : (this.data - this.shortBy) & 0xff;
    interrupts.request(Source.Timer, pending && this.interruptIsEnabled);
    clock.set(this.alarm, pending ? Infinity : clock.timeOfTick(this.ticksToEvent(), this.divider));
  }

  private mode(): number {
    return (this.control >> 4) & 3;
  }

  private ticksToEvent(): number {
    return ((this.top - this.count) & 0xff) + 1;
  }

  private writeControl(value: number): void {
    const { report } = this.backplane;
    this.catchUp();
    if (value & CLEAR) this.count = 0;
    // Writing 0 clears the pending bit, and writing 1 leaves it.
    this.control = (value & ~(CLEAR | PENDING)) | (value & this.control & PENDING);
    this.schedule();
    if (this.divider === 0) report('invalid-setting', 'T0CON.7-6 hold the invalid clock code 11');
    if (this.mode() !== 0 && this.mode() !== this.overflowMode) {
      report('invalid-setting', 'T0CON.5-4 hold an invalid mode code');
    }
  }
}
