import { CONTROL_REGISTERS } from '../../../isa/registers';
import type { ControlRegisters } from '../../peripherals/control-registers';
import { At, LONG_AGO, NEVER } from './workspace';

const [VALUES, STALE_FROM, DEFERRABLE, DEFERRED_AT] = [At.Values, At.StaleFrom, At.Deferrable, At.DeferredAt].map(
  (table) => (table >> 2) - CONTROL_REGISTERS,
);
const NONE = -1;

/** What a translation may assume of the control registers: the values that they read as, and the writes that can wait. */
export class RegisterCache {
  private readonly read = new Uint8Array(0x100);
  private readCount = 0;
  /** Only a few registers ever have a write that can wait, so one stays listed once it has had one. */
  private readonly written: number[];

  constructor(
    private readonly words: Int32Array,
    private readonly registers: ControlRegisters,
    private readonly timerControl: number,
  ) {
    words.fill(LONG_AGO, At.StaleFrom >> 2, At.Deferrable >> 2);
    words.fill(NONE, At.Deferrable >> 2, At.PinMode >> 2);
    this.written = [timerControl];
  }

  /** With no `staleFrom`, the value serves one read. */
  setValue(register: number, value: number, staleFrom: number = LONG_AGO): void {
    const { words } = this;
    if (staleFrom !== LONG_AGO && words[STALE_FROM + register] === LONG_AGO) this.read[this.readCount++] = register;
    words[VALUES + register] = value;
    words[STALE_FROM + register] = staleFrom;
  }

  forgetValues(): void {
    while (this.readCount > 0) this.words[STALE_FROM + this.read[--this.readCount]] = LONG_AGO;
  }

  /** T0CON as the translation keeps it, or with `control` undefined as any other register. */
  setTimerControl(control: number | undefined, canAcknowledge: boolean): void {
    const { words, timerControl } = this;
    words[STALE_FROM + timerControl] = control === undefined ? LONG_AGO : NEVER;
    words[DEFERRABLE + timerControl] = control !== undefined && canAcknowledge ? control & 0xfe : NONE;
    if (control !== undefined) words[VALUES + timerControl] = control;
  }

  get timerIsPending(): boolean {
    return (this.words[VALUES + this.timerControl] & 1) !== 0;
  }

  /** After a write that was made: the same again may be able to wait. */
  noteWrite(register: number, value: number): void {
    const canWait = this.registers.onlyLastCounts(register, value);
    this.words[DEFERRABLE + register] = canWait ? value : NONE;
    if (canWait && !this.written.includes(register)) this.written.push(register);
  }

  /** After anything may have changed. With `keep` false, no write but the timer's can wait any longer. */
  reviewWrites(keep: boolean): void {
    const { words, written, registers } = this;
    for (let index = 1; index < written.length; index++) {
      const place = DEFERRABLE + written[index];
      if (words[place] !== NONE && !(keep && registers.onlyLastCounts(written[index], words[place])))
        words[place] = NONE;
    }
  }

  /** Makes the last of each register's writes that were put off. `setClock` is told its moment first. */
  catchUp(setClock: (moment: number) => void): void {
    const { words, written } = this;
    for (let index = 0; index < written.length; index++) {
      const register = written[index];
      if (words[DEFERRED_AT + register] === NONE) continue;
      setClock(words[DEFERRED_AT + register]);
      words[DEFERRED_AT + register] = NONE;
      this.registers.poke(register, words[DEFERRABLE + register]);
    }
  }
}
