import type { Random } from '../../../src/base/random';
import { MAX_REGION } from '../../../src/chip/cpu/translation/listing';
import { assemble } from '../../../src/isa/assembler';
import { CONDITIONS, ROM_SIZE } from '../../../src/isa/opcodes';

export const TWO = 'ADD ADC SUB SBC OR AND TCM TM CP XOR LD'.split(' ');
export const ONE = 'DEC RLC INC COM RL CLR RRC SRA RR'.split(' ');
export const RANDOM_BYTES = 0x200;

/** Random instructions of every kind, wait loops and delays, under timer and port interrupts. */
export function randomProgram(random: Random): Uint8Array {
  const length = 2 + random.below(random.pick([4, 14]));
  // With it, the border between two regions of the translation falls somewhere in the main loop.
  const padding = random.below(2) * (MAX_REGION - 10 - random.below(3 * length));
  const r = (): string => `R${random.below(6)}`;
  const R = (): string => random.pick([r(), r(), `${random.below(6)}`]);
  const readable = (): string =>
    random.pick('P0 P2 P3 P1 P4 P4CON T0CNT T0CON BTCNT FLAGS SP SYM P0PND USBPND EP1CSR USBRST EP0FIFO'.split(' '));
  const writable = (): string =>
    random.pick('P0 P1 P1 P2 P3 P3 P4 T0DATA FLAGS P0PND P0CONL P1CONL P2CONL P3CON P4CON'.split(' '));
  const byte = (): string => `#${random.pick([0, 1, 0x7f, 0x80, 0xff, random.below(256)])}`;
  const feed = (): string =>
    random.pick([
      'NOP',
      'LD BTCON,#0AH',
      'LD BTCON,#0BH',
      'LD P3,R5',
      'XOR P3,#1',
      'CALL quiet',
      'AND T0CON,#0FEH',
      'DI\nEI',
      'IDLE',
      'INC R5',
    ]);
  const forms: ((line: number) => string)[] = [
    () => `${random.pick(TWO)} ${R()},${random.pick([R(), byte(), `@${R()}`, readable()])}`,
    () => `${random.pick(TWO)} ${writable()},${random.pick([R(), byte(), readable()])}`,
    // Open-drain lines are let go and read back, as a key scan or a two-wire bus does.
    () =>
      `XOR ${random.pick(['P1,#3', 'P4CON,#5', 'P1CONL,#2'])}\n${feed()}\nADD R12,${random.pick(['P0', 'P1', 'P2', 'P4'])}`,
    () => `${random.pick(ONE)} ${random.pick([R(), R(), `@${R()}`, writable()])}`,
    () => random.pick([`LD ${r()},${byte()}[${r()}]`, `LD ${byte()}[${r()}],${r()}`, `LD @${R()},${byte()}`]),
    () =>
      random.pick([
        'RCF',
        'SCF',
        'CCF',
        'NOP',
        'EI',
        'DI',
        'IDLE',
        'LD BTCON,#0AH',
        'LD T0CON,#8AH',
        'AND T0CON,#0FEH',
        'IDLE',
        'LD CLKCON,#10H',
        'LD CLKCON,#18H',
        'STOP',
        'LD EP1CSR,#45H',
        'LD EP1CSR,#41H',
        'LD EP1CSR,#44H',
      ]),
    () =>
      `PUSH ${random.pick([R(), `@${R()}`, 'FLAGS'])}\n${random.pick(ONE)} ${R()}\nPOP ${random.pick([R(), `@${R()}`, 'P3'])}`,
    () => random.pick(['CALL quiet', 'CALL busy', 'LD R8,#HIGH busy\nLD R9,#LOW busy\nCALL @RR8']),
    (line) => `LD R8,#HIGH line${line + 1}\nLD R9,#LOW line${line + 1}\nJP @RR8`,
    () => `${random.pick(['LDC', 'LDCI', 'LDCD'])} ${r()},@RR${random.pick([0, 2, 4])}`,
    () => `LDC ${r()},${random.pick(['#-3[RR2]', '#101H[RR4]', '103H'])}`,
    (line) => `LD R6,${byte()}\ndelay${line}: ${random.pick(['', 'NOP\n'])} DEC R6\nJR NZ,delay${line}`,
    (line) =>
      `\nwait${line}: ${feed()}\nTM ${random.pick(['P0', 'P2', 'P0', 'P2', 'T0CNT', readable()])},#${1 << random.below(2)}\nJR ${random.pick(['Z', 'NZ'])},wait${line}`,
    (line) =>
      `\nwait${line}: LD R7,${random.pick(['P0', 'P2', 'T0CNT', 'BTCNT'])}\nAND R7,#0E1H\n${feed()}\nCP R7,#61H\nJR ULT,wait${line}`,
    (line) =>
      `${random.pick(['JR', 'JP'])} ${random.pick(CONDITIONS)},line${Math.min(length, line + 1 + random.below(3))}`,
    // Where the timer's ticks and matches fall within an instruction shows only in what is added up over many.
    () => random.pick(['ADD R12,T0CNT', 'ADD R12,T0CON', 'ADD R12,T0CNT\nADD R13,T0CNT', 'ADD R12,BTCNT']),
    () => `ADD R13,T0CON\n${random.pick(['NOP\n', ''])}AND T0CON,#0FEH`,
    (line) => `\nwait${line}: ${feed()}\nTM T0CON,#1\nJR Z,wait${line}\nAND T0CON,#0FEH\nXOR P3,#4`,
    (line) => `\nwait${line}: INC R13\nTM T0CNT,#1\nJR ${random.pick(['Z', 'NZ'])},wait${line}\nXOR P3,#4`,
  ];
  return assemble(`
    VECTOR 0,handler
    ORG 100H
    ${'NOP\n'.repeat(padding)}
    LD BTCON,#${random.pick(['0A0H', '0A0H', '0AH'])}
    LD CLKCON,#${random.pick(['18H', '18H', '18H', '18H', '10H', '08H'])}
    ${random.below(20) ? `LD SP,#${random.pick([0xc0, 0xc0, 0xc0, 3])}` : ''}
    LD P3CON,#0EAH
    LD P1CONL,#${random.pick([0, 0xaa, 0xff])}
    LD P0CONL,#${random.pick([0, 0x55])}
    LD P0INT,#${random.pick([0, 3])}
    LD T0DATA,#${random.below(random.pick([4, 32, 256, 256]))}
    LD T0CON,#${random.pick(['8AH', '8AH', '4AH', '48H', '88H', '0BCH', '0AH', '08H'])}
    ${random.pick(['EI', 'EI', 'DI'])}
    ${Array.from({ length }, (_, line) => `line${line}: ${random.pick(forms)(line)}`).join('\n')}
    line${length}: JP line0
    busy: ADD R4,R3
    quiet: RET
    handler: ${random.pick(['AND T0CON,#0FEH', 'AND T0CON,#0FEH', 'LD R10,T0CNT\nAND T0CON,#0FEH', 'LD T0CON,#8AH', 'XOR P3,#2\nLD T0CON,#82H'])}
    ${random.pick(['CLR P0PND', 'TM P0PND,#3\nJR Z,back\nCLR P0PND', 'INC R11'])}
    back:    IRET`).rom;
}

export function randomBytes(random: Random): Uint8Array {
  const [idle, stop, nop] = [0x6f, 0x7f, 0xff];
  const rom = new Uint8Array(ROM_SIZE);
  // Without STOP and IDLE, which would end most of these runs.
  rom.set(
    Array.from({ length: RANDOM_BYTES }, () => random.below(256)).map((code) =>
      code === stop || code === idle ? nop : code,
    ),
  );
  rom.set(assemble('LD CLKCON,#18H\nLD SP,#0C0H').rom.subarray(0, 6), 0x100);
  // Wherever a jump lands in the rest, it soon meets a JP 0100H.
  for (let address = RANDOM_BYTES; address < ROM_SIZE; address += 4) rom.set([nop, 0x8d, 0x01, 0x00], address);
  return rom;
}
