/** `starting` is the wait for the oscillator after reset or STOP. */
export type ChipState = 'reset' | 'starting' | 'running' | 'idle' | 'stop';

/** Watching `instruction` costs speed: the CPU then runs one instruction at a time. */
export interface Observer {
  /** After each instruction. `chip.pc` is the next one. */
  instruction?(address: number): void;
  /** After an interrupt's entry. */
  interrupt?(): void;
  /** BTCNT was cleared by firmware. */
  watchdogFed?(): void;
  /** Just before the watchdog resets the chip. */
  watchdogExpired?(): void;
  stateChanged?(state: ChipState): void;
  /** @internal `stateChanged` need not be told of every IDLE and its end, which lets such firmware run faster. */
  ignoresIdle?: boolean;
}
