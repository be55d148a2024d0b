"""Model checkers behind one protocol. They see propositional models only."""
