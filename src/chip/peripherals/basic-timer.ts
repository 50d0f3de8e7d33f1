import { widen } from '../../base/wide';
import type { Alarm } from './clock';
import type { Backplane } from './control-registers';
import type { Timer0 } from './timer0';

const WATCHDOG_OFF = 0xa;
const CLEAR_COUNT = 0x02;
const CLEAR_DIVIDERS = 0x01;
/** By BTCON.3-2. The last code is invalid and stops the timer. */
const DIVIDERS = [4096, 1024, 128, 0];
/** The CPU starts when BTCNT.4 sets (manual, page 142). */
const START_COUNT = 0x10;

export interface BasicTimerListener {
  started(): void;
  hearsFeeds(): boolean;
  watchdogFed(): void;
  watchdogExpired(): void;
}

/** The watchdog, and the wait for the oscillator after reset and STOP. */
export class BasicTimer {
  private count = 0;
  private countedAt = 0;
  private control = 0;
  private readonly watchdog: Alarm;
  private readonly startUp: Alarm;

  constructor(
    private readonly backplane: Backplane,
    private readonly timer0: Timer0,
    private readonly listener: BasicTimerListener,
  ) {
    const { clock, registers } = backplane;
    widen(this, 'countedAt');
    this.watchdog = clock.createAlarm(() => listener.watchdogExpired());
    this.startUp = clock.createAlarm(() => listener.started());
    registers.map('BTCNT', {
      peek: () => this.currentCount(),
      steadyFor: () => clock.timeOfTick(1, this.divider()) - clock.now,
    });
    registers.map('BTCON', {
      peek: () => this.control,
      write: (value) => this.writeControl(value),
      onlyLastCounts: (value) =>
        value === (this.control | CLEAR_COUNT) && this.divider() !== 0 && !listener.hearsFeeds(),
    });
  }

  /** Oscillator ticks from the release of RESET to the first instruction. */
  get startUpTicks(): number {
    return START_COUNT * this.divider();
  }

  /** Oscillator ticks from a feed to the watchdog's reset. */
  get watchdogTicks(): number {
    return 0x100 * this.divider();
  }

  get watchdogIsOn(): boolean {
    return this.control >> 4 !== WATCHDOG_OFF;
  }

  reset(): void {
    this.control = this.backplane.profile['reset.BTCON'] & ~(CLEAR_COUNT | CLEAR_DIVIDERS);
    this.clear();
  }

  /** STOP and reset clear the counter. Clearing the dividers too is our choice; it makes the wait exactly 16 ticks. */
  clear(): void {
    this.clearDividers();
    this.setCount(0);
    this.backplane.clock.set(this.startUp, Infinity);
  }

  beginStartUp(): void {
    const { clock } = this.backplane;
    clock.set(this.startUp, clock.timeOfTick(START_COUNT, this.divider()));
  }

  catchUp(): void {
    this.setCount(this.currentCount());
  }

  private divider(): number {
    return DIVIDERS[(this.control >> 2) & 3];
  }

  private currentCount(): number {
    return (this.count + this.backplane.clock.ticksSince(this.countedAt, this.divider())) & 0xff;
  }

  private setCount(count: number): void {
    const { clock } = this.backplane;
    this.count = count;
    this.countedAt = clock.now;
    clock.set(this.watchdog, this.watchdogIsOn ? clock.timeOfTick(0x100 - count, this.divider()) : Infinity);
  }

  private clearDividers(): void {
    this.timer0.catchUp();
    this.backplane.clock.dividerOrigin = this.backplane.clock.now;
    this.timer0.schedule();
  }

  private writeControl(value: number): void {
    const count = value & CLEAR_COUNT ? 0 : this.currentCount();
    this.control = value & ~(CLEAR_COUNT | CLEAR_DIVIDERS);
    if (value & CLEAR_DIVIDERS) this.clearDividers();
    this.setCount(count);
    if (value & CLEAR_COUNT) this.listener.watchdogFed();
    if (this.divider() === 0) this.backplane.report('invalid-setting', 'BTCON.3-2 hold the invalid clock code 11');
  }
}
