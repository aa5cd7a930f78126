"""The study in section 4 of Weston, Escalona, Angulo and Stegmaier (ICORES 2017), solved again."""
