"""Fits a grammar to a language model's sentences, and compares their surprisals on fresh ones.

It needs `torch`, `transformers` and `matplotlib`, and downloads `distilgpt2`. The grammar's words
are the model's tokens. The model is kept to common ones, and its surprisals are among those. Long
sentences are dropped, which the grammar learns and the model is not told.
"""

import argparse
import math
import re
from pathlib import Path

import cstar
import matplotlib.pyplot as plt
import numpy as np
import torch
from transformers import AutoModelForCausalLM, AutoTokenizer, DynamicCache

PROMPT = "He looked at her. She smiled."
LONGEST = 12
BATCH = 512
# The tokeniser numbers its tokens from the commonest, so these are common words.
COMMON = 2_500

# A sentence's tokens, and the model's surprisal at each and at the end.
Sentence = tuple[list[str], list[float]]


def draw(name: str, count: int) -> list[Sentence]:
    """Samples from the model, kept to common whole words and commas, up to the first full stop."""
    tokenizer = AutoTokenizer.from_pretrained(name)
    model = AutoModelForCausalLM.from_pretrained(name).eval()
    texts = [tokenizer.decode([token]) for token in range(COMMON)]
    is_word = re.compile(r" [A-Za-z]{2,}| [aAI]|,|\.").fullmatch
    allowed = torch.tensor([token for token, text in enumerate(texts) if is_word(text)])
    words = [texts[token].strip() for token in allowed]
    head = model.lm_head.weight[allowed]
    prompt = tokenizer(PROMPT, return_tensors="pt").input_ids

    sentences: list[Sentence] = []
    while len(sentences) < count:
        cache = DynamicCache()
        state = model.transformer(prompt, cache=cache).last_hidden_state[:, -1]
        cache.batch_repeat_interleave(BATCH)
        state = state.expand(BATCH, -1)
        growing: list[Sentence] = [([], []) for _ in range(BATCH)]
        for length in range(LONGEST + 1):
            logs = torch.log_softmax(state @ head.T, dim=-1)
            chosen = torch.multinomial(logs.exp(), 1)
            bits = (logs.gather(1, chosen)[:, 0] / -math.log(2)).tolist()
            going = []
            for row, (tokens, surprisals) in enumerate(growing):
                surprisals.append(bits[row])
                word = words[chosen[row, 0]]
                if word != ".":
                    tokens.append(word)
                    going.append(row)
                elif tokens:
                    sentences.append((tokens, surprisals))
            if not going or length == LONGEST:
                break
            growing = [growing[row] for row in going]
            cache.batch_select_indices(torch.tensor(going))
            output = model.transformer(allowed[chosen[going]], cache=cache)
            state = output.last_hidden_state[:, -1]
    return sentences[:count]


def plot(model: np.ndarray, grammar: np.ndarray, title: str, path: Path) -> None:
    figure, axes = plt.subplots(figsize=(5, 4.2), layout="constrained")
    most = math.ceil(max(model.max(), grammar.max()))
    cells = axes.hexbin(model, grammar, gridsize=30, bins="log", extent=(0, most, 0, most))
    axes.plot([0, most], [0, most], color="grey", linestyle="--", linewidth=1)
    axes.set(xlabel="the model's surprisal, in bits", ylabel="the grammar's", title=title)
    figure.colorbar(cells, label="tokens")
    figure.savefig(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model", default="distilbert/distilgpt2")
    parser.add_argument("--sentences", type=int, default=10_000)
    parser.add_argument("--fresh", type=int, default=1_000)
    parser.add_argument("--plot", type=Path, default=Path("surprisals.svg"))
    options = parser.parse_args()

    torch.manual_seed(0)
    torch.set_grad_enabled(False)
    drawn = draw(options.model, options.sentences + options.fresh)
    training, fresh = drawn[: options.sentences], drawn[options.sentences :]
    result = cstar.fit_strings([tokens for tokens, _ in training])
    print(result)

    # An unknown word's surprisal is that of all unknown words, so its sentence is left out.
    known = set(result.grammar.terminals)
    judged = [sentence for sentence in fresh if known.issuperset(sentence[0])]
    model = np.concatenate([bits for _, bits in judged])
    grammar = np.concatenate(result.grammar.surprisals([tokens for tokens, _ in judged]))
    correlation = np.corrcoef(model, grammar)[0, 1]
    print(f"{len(judged)} of {len(fresh)} fresh sentences have only known words.")
    print(f"Bits a token, with the end: model {model.mean():.2f}, grammar {grammar.mean():.2f}.")
    print(f"Pearson's r over those {len(model)} tokens: {correlation:.3f}.")
    plot(model, grammar, f"r = {correlation:.2f} on fresh sentences", options.plot)


if __name__ == "__main__":
    main()
