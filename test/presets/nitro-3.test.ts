import { testPresets } from './suite'

testPresets('nitro3')
