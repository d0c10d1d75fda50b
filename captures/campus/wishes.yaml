paths:
  - [core2, core1, lab-abr, lab2]
