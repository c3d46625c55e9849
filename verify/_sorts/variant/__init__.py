"""Problems with further terms, for one graph or several."""
