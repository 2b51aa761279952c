"""The one table that has a sentence for each code of a `Reason`."""

from contracts.wording.sentences import contracts, general, grid, money

SENTENCES = general.SENTENCES | grid.SENTENCES | contracts.SENTENCES | money.SENTENCES
