import { createApp } from 'vue'
import TabPanel from './TabPanel.vue'
import './style.css'

createApp(TabPanel).mount(document.body.appendChild(document.createElement('main')))
