import { badArgument, checkObject } from '../../src/base/arguments';
import { UsageError } from '../../src/base/errors';
import { findPinGroup, parsePin, parsePinGroup, PIN_NAMES, type Pin, type PinGroup } from '../../src/chip/pins';

const NAME = /^[A-Za-z_][\w+-]{0,31}$/;
/** These stand for other signals in traces. */
const RESERVED = ['RESET', 'D+', 'D-'];

/** A suite's own names for pins and ports, beside the chip's. Neither minds letter case. */
export class PinNames {
  /** Each name as given, and the chip's name for it. */
  readonly given: Record<string, string>;
  private readonly chipNames = new Map<string, string>();
  /** A test names the same few pins thousands of times. */
  private readonly pinsByName = new Map<string, Pin>();

  constructor(names: Record<string, string> = {}) {
    const entries = Object.entries(checkObject('The option "pins"', names)).map(([name, pins]) => {
      const key = name.toUpperCase();
      if (!NAME.test(name)) throw badArgument('A name in "pins"', 'a word of up to 32 letters, digits and _', name);
      if (findPinGroup(name) || RESERVED.includes(key) || this.chipNames.has(key)) {
        throw new UsageError(`"${name}" cannot be a name in "pins", since it already names another signal.`);
      }
      if (typeof pins !== 'string') throw badArgument(`pins.${name}`, 'a pin or a port, such as "P3.0"', pins);
      parsePinGroup(pins);
      this.chipNames.set(key, pins.trim().toUpperCase());
      return [name, this.chipNames.get(key)!] as const;
    });
    this.given = Object.fromEntries(entries);
  }

  /** The chip's name for a pin or a port: `P3.0` or `P1`. */
  resolve(name: string): string {
    if (typeof name !== 'string') throw badArgument('A pin', 'a name, such as "P3.0"', name);
    const key = name.trim().toUpperCase();
    // `ROWS.3` is a pin of the port ROWS.
    const resolved = key.replace(/^[^.]+/, (word) => this.chipNames.get(word) ?? word);
    if (this.chipNames.size > 0 && !findPinGroup(resolved)) {
      const known = Object.keys(this.given).join(', ');
      throw new UsageError(`"${name}" is not a port or a pin, nor one of this suite's names: ${known}.`);
    }
    parsePinGroup(findPinGroup(resolved) ? resolved : name);
    return resolved;
  }

  group(name: string): PinGroup {
    return parsePinGroup(this.resolve(name));
  }

  pin(name: string): Pin {
    if (!this.pinsByName.has(name)) this.pinsByName.set(name, parsePin(this.resolve(name)));
    return this.pinsByName.get(name)!;
  }

  /** For messages: `LED (P3.0)`, `ROWS.3 (P1.3)`, or `P3.0` if it has no name. */
  label(name: string): string {
    const resolved = this.resolve(name);
    const names = Object.keys(this.given).filter((own) => this.given[own] === resolved);
    const own =
      names.find((other) => other.toUpperCase() === name.toUpperCase()) ?? names[0] ?? this.byPin()?.[resolved];
    return own === undefined ? resolved : `${own} (${resolved})`;
  }

  /** For a trace's header: each named pin's first name, or `ROWS.3` for a pin of a named port. */
  byPin(): Record<string, string> | undefined {
    const entries = Object.keys(this.given)
      .map((name) => ({ name, ...this.group(name) }))
      .sort((a, b) => a.width - b.width)
      .flatMap(({ name, first, width }) =>
        PIN_NAMES.slice(first, first + width).map((pin, bit) => [pin, width === 1 ? name : `${name}.${bit}`]),
      );
    // Of two entries for one pin, the later one stays.
    return entries.length > 0 ? Object.fromEntries(entries.reverse()) : undefined;
  }

  /** Adds the names to a message from a layer that does not know them. */
  labelAll(text: string): string {
    return text.replace(/\bP[0-4]\.[0-7]\b/g, (pin) => (findPinGroup(pin) ? this.label(pin) : pin));
  }
}
