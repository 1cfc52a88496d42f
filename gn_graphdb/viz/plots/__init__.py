"""The paper's figures, drawn by Matplotlib without pyplot."""
