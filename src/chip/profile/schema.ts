import { z } from 'zod';
import { formatHeader } from '../../base/format-header';
import { checkJson } from '../../base/json-file';
import { SAM88RCRI_CYCLES } from './cycle-facts';
import { GRADES, type Fact, type FactValue } from './fact';
import { DEFAULT_PROFILE, FACTS, sharedAddresses, type ChipProfile } from './profile';

/** JSON has no hexadecimal numbers, so `"0xD3"` and `"D3h"` stand for them. */
function numberFrom(value: unknown): unknown {
  const digits = typeof value === 'string' ? /^(?:0x([\da-f]+)|([\da-f]+)h)$/i.exec(value.trim()) : null;
  return digits ? parseInt(digits[1] ?? digits[2], 16) : value;
}

function valueSchema({ allowed }: Fact): z.ZodType<FactValue> {
  if ('least' in allowed) {
    const message = `must be a whole number from ${allowed.least} to ${allowed.most}`;
    return z.preprocess(numberFrom, z.int(message).min(allowed.least, message).max(allowed.most, message));
  }
  const message = `must be one of ${allowed.map((value) => JSON.stringify(value)).join(', ')}`;
  const spelled = (given: unknown): unknown => (typeof given === 'string' ? given.trim().toLowerCase() : given);
  return z.preprocess(spelled, z.literal(allowed, message));
}

/** Most facts allow the same values as many others, and making a schema for each would slow every start. */
const schemas = new Map<string, z.ZodOptional<z.ZodType<FactValue>>>();

function sharedSchema(fact: Fact): z.ZodOptional<z.ZodType<FactValue>> {
  const key = JSON.stringify(fact.allowed);
  if (!schemas.has(key)) schemas.set(key, factSchema(fact).optional());
  return schemas.get(key)!;
}

/** A fact is its bare value, or `{ value, grade, note }`. */
function factSchema(fact: Fact): z.ZodType<FactValue> {
  const graded = z.strictObject({
    value: valueSchema(fact),
    grade: z.enum(GRADES).optional(),
    note: z.string().optional(),
  });
  return z
    .preprocess((given) => (given && typeof given === 'object' ? given : { value: given }), graded)
    .transform(({ value }) => value);
}

export const CHIP_SCHEMA = z
  .strictObject({
    ...formatHeader('chip'),
    note: z.string().optional(),
    timing: z.enum(['SAM87RI', 'SAM88RCRI']).optional(),
    facts: z
      .strictObject(Object.fromEntries(Object.entries(FACTS).map(([key, fact]) => [key, sharedSchema(fact)])))
      .optional(),
  })
  .transform(({ timing, facts }, context) => {
    const profile = { ...DEFAULT_PROFILE, ...(timing === 'SAM88RCRI' && SAM88RCRI_CYCLES), ...facts } as ChipProfile;
    for (const message of sharedAddresses(profile)) context.addIssue({ code: 'custom', path: ['facts'], message });
    return profile;
  });

/** For a profile inside another file, such as a trace. */
export function chipProfileFromJson(place: string, value: unknown): ChipProfile {
  return checkJson(place, value, CHIP_SCHEMA);
}
