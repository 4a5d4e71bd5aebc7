import { findAllTools } from './tools'

export default function setup() {
  findAllTools()
}
