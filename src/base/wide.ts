/**
 * Readies fields for large numbers, such as times. V8 throws away all code that it has compiled for a class when one of
 * its fields first holds more than a small integer, which would happen several times in a long test.
 */
export function widen(object: object, ...fields: string[]): void {
  const numbers = object as Record<string, number>;
  for (const field of fields) {
    const value = numbers[field];
    numbers[field] = 0.5;
    numbers[field] = value;
  }
}
