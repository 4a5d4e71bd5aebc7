import { testPresets } from './suite'

testPresets('nitro2')
