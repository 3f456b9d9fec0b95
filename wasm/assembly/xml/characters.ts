// @ts-nocheck: AssemblyScript, which its own compiler checks.

export const TAB: u8 = 0x09;
export const LINE_FEED: u8 = 0x0a;
export const RETURN: u8 = 0x0d;
export const SPACE: u8 = 0x20;
export const BANG: u8 = 0x21;
export const QUOTE: u8 = 0x22;
export const HASH: u8 = 0x23;
export const AMPERSAND: u8 = 0x26;
export const APOSTROPHE: u8 = 0x27;
export const HYPHEN: u8 = 0x2d;
export const SLASH: u8 = 0x2f;
export const COLON: u8 = 0x3a;
export const SEMICOLON: u8 = 0x3b;
export const LESS: u8 = 0x3c;
export const EQUALS: u8 = 0x3d;
export const GREATER: u8 = 0x3e;
export const QUESTION: u8 = 0x3f;
export const BRACKET: u8 = 0x5d;

// Several characters are compared at once, as a number whose lowest byte is the first of them.

export const CDATA_OPENER: u64 = 0x5b_41_54_41_44_43_5b_21; // ![CDATA[
export const CDATA_CLOSER: u32 = 0x3e_5d_5d; // ]]>

/** Whether the `length` characters at `at`, at most four, are these. */
export function spells(at: usize, characters: u32, length: u32): bool {
  return (load<u32>(at) ^ characters) << 32 - 8 * length == 0;
}
