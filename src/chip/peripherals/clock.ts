import { widen } from '../../base/wide';

export interface Alarm {
  /** In oscillator ticks; Infinity while it is not set. */
  at: number;
  readonly ring: () => void;
}

/** The oscillator's count and the events scheduled on it. It stands still in STOP, and so do they. */
export class Clock {
  now = 0;
  nextAlarm = Infinity;
  /** The CPU clock is the oscillator divided by 2 to this power. */
  cpuShift = 0;
  /** When the divider chain that both timers share was last cleared. */
  dividerOrigin = 0;
  readonly alarms: Alarm[] = [];
  /** Set whenever an alarm is. A translation clears it, to learn whether an access has touched a timer. */
  readonly watch = { alarmWasSet: false };

  constructor() {
    widen(this, 'now', 'dividerOrigin');
  }

  createAlarm(ring: () => void): Alarm {
    const alarm = { at: Infinity, ring };
    this.alarms.push(alarm);
    return alarm;
  }

  set(alarm: Alarm, at: number): void {
    this.watch.alarmWasSet = true;
    const wasNext = alarm.at === this.nextAlarm;
    alarm.at = at;
    if (at <= this.nextAlarm) this.nextAlarm = at;
    else if (wasNext) this.findNextAlarm();
  }

  private findNextAlarm(): void {
    let next = Infinity;
    for (let index = 0; index < this.alarms.length; index++) {
      if (this.alarms[index].at < next) next = this.alarms[index].at;
    }
    this.nextAlarm = next;
  }

  /** When the next alarm but this one rings. */
  nextAlarmBut(alarm: Alarm): number {
    if (alarm.at !== this.nextAlarm) return this.nextAlarm;
    let next = Infinity;
    for (let index = 0; index < this.alarms.length; index++) {
      if (this.alarms[index] !== alarm && this.alarms[index].at < next) next = this.alarms[index].at;
    }
    return next;
  }

  ringDueAlarms(): void {
    for (let index = 0; index < this.alarms.length; index++) {
      const alarm = this.alarms[index];
      if (alarm.at > this.now) continue;
      this.set(alarm, Infinity);
      alarm.ring();
    }
  }

  /** How often a tap of the divider chain has ticked between `since` and now. A divider of 0 never ticks. */
  ticksSince(since: number, divider: number): number {
    if (divider === 0) return 0;
    return Math.floor((this.now - this.dividerOrigin) / divider) - Math.floor((since - this.dividerOrigin) / divider);
  }

  /** When that tap will have ticked `ticks` more times. */
  timeOfTick(ticks: number, divider: number, from: number = this.now): number {
    if (divider === 0) return Infinity;
    return this.dividerOrigin + (Math.floor((from - this.dividerOrigin) / divider) + ticks) * divider;
  }
}
