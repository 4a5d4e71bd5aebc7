import { parseRegExpLiteral } from '@eslint-community/regexpp'
import type { AST } from '@eslint-community/regexpp'

const CHARACTERS = [...'abcdefghijklmnopqrstuvwxyz123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ0-_.,:;/+*=@#$%&!?()[]{}<>|~^\'" é']

const MAX_LENGTH = 10_000

/**
 * Text that is likely to match: it passes over lookarounds and back references, so the caller must test it.
 * Each quantifier repeats as near to `repeats` times as it may, and `variant` chooses among characters and alternatives.
 */
export function samplePattern(pattern: RegExp, repeats: number, variant: number): string {
  function write(node: AST.Node): string {
    switch (node.type) {
      case 'Pattern':
      case 'Group':
      case 'CapturingGroup':
        return write(node.alternatives[variant % node.alternatives.length]!)
      case 'Alternative':
        return node.elements.map(write).join('')
      case 'Quantifier':
        return repeat(write(node.element), Math.max(node.min, Math.min(node.max, repeats)))
      case 'Character':
        return String.fromCodePoint(node.value)
      case 'CharacterClass':
      case 'CharacterSet':
        return choose(new RegExp(node.raw, pattern.flags))
      default:
        return ''
    }
  }

  function choose(set: RegExp): string {
    const members = CHARACTERS.filter(character => set.test(character))
    return members[variant % members.length] ?? ''
  }
  return write(parseRegExpLiteral(pattern).pattern)
}

function repeat(text: string, count: number): string {
  return text && text.repeat(Math.min(count, Math.ceil(MAX_LENGTH / text.length)))
}
