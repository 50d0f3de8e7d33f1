import { closeSync } from 'node:fs';
import { UsageError } from '../../../base/errors';
import { openInput, writeOutput } from '../../../base/files';
import type { TraceEvent } from '../../events';
import { MAX_LINE_BYTES, utf8Chunks } from '../text-chunks';
import { parseEvent } from './events';
import { parseHeaderLine } from './header';
import { MAX_TIME_DIGITS, PIN_LINE_BYTES, takePinLines } from './pin-lines';
import { MAX_EVENTS, slicedTraceText } from './text';
import { Trace } from '../../trace';

const MAX_TRACE_BYTES = 2 ** 31;

const MAX_RESERVED_CHANGES = 2 ** 22;
const MAX_REMEMBERED_LINES = 4096;
/** A file of fewer bytes than this is not worth thinning. */
const THINNED_FROM = 2_500_000;
const NO_TEXT = new Uint8Array();

const [LF, CR, SPACE, ZERO, NINE] = Buffer.from('\n\r 09');

/** The text of a trace file, in pieces. */
export function traceText(trace: Trace): Generator<string> {
  return slicedTraceText(trace.header, [trace], trace.end);
}

/** Saves a trace in the format of docs/traces.md. By custom the name ends in `.trace`. */
export function writeTrace(path: string, trace: Trace): void {
  writeOutput(path, traceText(trace));
}

function lineEnd(bytes: Buffer, start: number): number {
  let at = start;
  while (at < bytes.length && bytes[at] !== LF && bytes[at] !== CR) at++;
  return at;
}

class TraceParser {
  private trace: Trace | undefined;
  private line = 1;
  private ended = false;
  private afterReturn = false;
  /** Most lines repeat but for their time. Events made from one line share their data bytes. */
  private readonly remembered = new Map<string, TraceEvent>();

  /** The latest event's text and what it stands for, and how many times in a row it has come. */
  private lastText = NO_TEXT;
  private lastEvent: TraceEvent | undefined;
  private repeats = 0;
  private isBusActive = false;
  dropped = 0;

  constructor(
    private readonly path: string,
    private readonly size: number,
    private readonly thins: boolean,
  ) {}

  /** Parses the whole lines in `bytes`, and returns the rest. */
  parse(bytes: Buffer): Buffer {
    let start = 0;
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    for (;;) {
      if (this.trace && !this.ended) start = this.takePinLines(this.trace, view, start);
      const at = lineEnd(bytes, start);
      if (at === bytes.length) break;
      const byte = bytes[at];
      if (at > start) this.parseLine(bytes, start, at);
      if (byte === CR || at > start || !this.afterReturn) this.line++;
      this.afterReturn = byte === CR;
      start = at + 1;
    }
    if (bytes.length - start > MAX_LINE_BYTES) this.fail(`this line is longer than ${MAX_LINE_BYTES} bytes.`);
    return bytes.subarray(start);
  }

  /** `rest` is a last line with no line end. */
  finish(rest: Buffer): Trace {
    const text = rest.toString().replaceAll('\x1a', '').trim();
    if (!this.trace || this.ended || /^\d+\s+end\s/.test(text)) this.parseText(text);
    if (!this.trace) throw new UsageError(`${this.path}: the file is empty, so it is not a trace.`);
    if (!this.ended) this.fail('the trace stops here with no "end" line. The file was cut off.');
    return this.trace;
  }

  private fail(problem: string): never {
    throw new UsageError(`${this.path}:${this.line}: ${problem}`);
  }

  private takePinLines({ pins }: Trace, bytes: DataView, from: number): number {
    const before = pins.length;
    const next = takePinLines(bytes, from, pins);
    this.line += pins.length - before;
    if (next > from) this.afterReturn = false;
    return next;
  }

  private parseLine(bytes: Buffer, start: number, end: number): void {
    let at = start;
    let time = 0;
    while (at < end && bytes[at] >= ZERO && bytes[at] <= NINE) time = time * 10 + bytes[at++] - ZERO;
    if (this.trace && !this.ended && at > start && at - start <= MAX_TIME_DIGITS && bytes[at] === SPACE) {
      const known = this.isLastText(bytes, at + 1, end)
        ? this.lastEvent
        : this.remembered.get(bytes.toString('utf8', at + 1, end));
      if (known) {
        this.addEvent(this.trace, time, known);
        if (this.repeats === 1) this.lastText = Uint8Array.from(bytes.subarray(at + 1, end));
        return;
      }
    }
    this.parseText(bytes.toString('utf8', start, end));
  }

  private isLastText(bytes: Buffer, start: number, end: number): boolean {
    const { lastText } = this;
    if (lastText.length === 0 || lastText.length !== end - start) return false;
    for (let index = 0; index < lastText.length; index++) if (bytes[start + index] !== lastText[index]) return false;
    return true;
  }

  private parseText(line: string): void {
    // `trim` also takes a byte-order mark away.
    const text = line.replaceAll('\x1a', '').trim();
    if (text === '' || text.startsWith('#')) return;
    if (!this.trace) {
      this.trace = new Trace(parseHeaderLine(text, this.path, this.line));
      // Otherwise the trace is to equal the one that was written, spare room and all.
      if (this.thins) this.trace.pins.reserve(Math.min(MAX_RESERVED_CHANGES, this.size / PIN_LINE_BYTES));
      return;
    }
    if (this.ended) this.fail('there is more after the "end" line. Were two traces joined?');
    const [, digits, rest] =
      /^(\d{1,15})\s+(.*)$/s.exec(text) ?? this.fail('a line starts with a time in whole nanoseconds, then an event.');
    const [kind, ...fields] = rest.split(/\s+/);
    if (kind === 'pins') {
      if (!/^[\da-f]{8}$/i.test(fields.join(' '))) this.fail('this event should look like "pins FFFF00FE".');
      this.addLevels(this.trace, Number(digits), parseInt(fields[0], 16) | 0);
    } else if (kind === 'end') {
      this.end(this.trace, Number(digits), fields.join(' '));
    } else {
      const event = parseEvent(rest);
      if (typeof event === 'string') this.fail(event);
      if (this.remembered.size === MAX_REMEMBERED_LINES) this.remembered.clear();
      this.remembered.set(rest, event);
      this.addEvent(this.trace, Number(digits), event);
    }
  }

  private addLevels({ pins }: Trace, time: number, levels: number): void {
    if (pins.length > 0 && time < pins.times[pins.length - 1]) this.fail('time runs backwards here.');
    pins.add(time, levels);
  }

  private addEvent({ events }: Trace, time: number, event: TraceEvent): void {
    if (events.length > 0 && time < events[events.length - 1].time) this.fail('time runs backwards here.');
    if (events.length === MAX_EVENTS) this.fail(`a trace holds at most ${MAX_EVENTS} events besides pin changes.`);
    if (event === this.lastEvent) this.repeats++;
    else [this.lastEvent, this.lastText, this.repeats] = [event, NO_TEXT, 0];
    if (event.kind === 'bus') this.isBusActive = event.state === 'active';
    const isRetry = this.repeats > 1 && this.isBusActive && event.kind === 'usb' && event.outcome === 'NAK';
    if (isRetry && this.thins) {
      events[events.length - 1].time = time;
      this.dropped++;
    } else events.push({ ...event, time });
  }

  private end(trace: Trace, time: number, stated: string): void {
    const count = trace.pins.length + trace.events.length + this.dropped;
    if (!/^\d+$/.test(stated)) this.fail(`this line should look like "${time} end ${count}".`);
    if (Number(stated) !== count) {
      this.fail(`the "end" line counts ${stated} events, but the file has ${count}. Lines were lost or added.`);
    }
    const { pins, events } = trace;
    if (pins.length === 0 || pins.times[0] > 0)
      this.fail('the trace has no "0 pins" line to give the starting levels.');
    if (time < Math.max(pins.times[pins.length - 1], events.at(-1)?.time ?? 0)) this.fail('time runs backwards here.');
    trace.end = time;
    this.ended = true;
  }
}

/** Reads a saved trace. A damaged or cut-off file is refused, with the line named. */
export function readTrace(path: string): Trace {
  return read(path, false).trace;
}

/** The same, but of a long trace's runs of equal NAKed attempts only the first and the last are kept. */
export function readThinnedTrace(path: string): { trace: Trace; dropped: number } {
  return read(path, true);
}

function read(path: string, thins: boolean): { trace: Trace; dropped: number } {
  const { descriptor, size } = openInput(path, MAX_TRACE_BYTES);
  try {
    const parser = new TraceParser(path, size, thins && size >= THINNED_FROM);
    let [joined, rest] = [Buffer.alloc(0), Buffer.alloc(0) as Buffer];
    for (const chunk of utf8Chunks(descriptor)) {
      const length = rest.length + chunk.length;
      if (joined.length < length) joined = Buffer.allocUnsafe(2 * length);
      joined.set(rest);
      joined.set(chunk, rest.length);
      rest = parser.parse(joined.subarray(0, length));
    }
    return { trace: parser.finish(rest), dropped: parser.dropped };
  } finally {
    closeSync(descriptor);
  }
}
