"""The two networks that turn images into points. Both need the ``images`` extra."""

from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch import nn
from torch.nn import functional
from tqdm import tqdm

# The paper gives the sizes of the autoencoder. Its training is Kingma and Welling's usual one.
HIDDEN = 400
BATCH = 128
LEARNING_RATE = 1e-3

DINO = "facebook/dinov2-small"
#: Seven patches a side. The network's usual 224 pixels would take five times as long.
DINO_PIXELS = 98
IMAGENET_MEAN = (0.485, 0.456, 0.406)
IMAGENET_DEVIATION = (0.229, 0.224, 0.225)


class Autoencoder(nn.Module):
    """A variational autoencoder with one hidden layer on each side."""

    def __init__(self, pixels: int, latent: int) -> None:
        super().__init__()
        self.encoder = nn.Sequential(nn.Linear(pixels, HIDDEN), nn.ReLU())
        self.mean = nn.Linear(HIDDEN, latent)
        self.log_variance = nn.Linear(HIDDEN, latent)
        self.decoder = nn.Sequential(
            nn.Linear(latent, HIDDEN), nn.ReLU(), nn.Linear(HIDDEN, pixels)
        )

    def loss(self, images: Any) -> Any:
        """Return the cross-entropy of the reconstruction plus the KL divergence, summed."""
        hidden = self.encoder(images)
        mean = self.mean(hidden)
        log_variance = self.log_variance(hidden)
        sample = mean + torch.exp(log_variance / 2) * torch.randn_like(mean)
        logits = self.decoder(sample)
        entropy = functional.binary_cross_entropy_with_logits(logits, images, reduction="sum")
        divergence = (mean**2 + log_variance.exp() - log_variance - 1).sum() / 2
        return entropy + divergence


def autoencoder_features(
    images: NDArray[np.uint8], latent: int, epochs: int, seed: int
) -> NDArray[np.float32]:
    """Train an autoencoder on all the images, and return their latent means."""
    torch.manual_seed(seed)
    # Adam's averages for a dead unit decay into subnormal numbers, which are many times slower.
    torch.set_flush_denormal(True)
    pixels = torch.tensor(images).flatten(1) / 255
    model = Autoencoder(pixels.shape[1], latent)
    optimizer = torch.optim.Adam(model.parameters(), LEARNING_RATE, fused=True)
    for _ in (progress := tqdm(range(epochs), "epochs")):
        total = 0.0
        for batch in torch.randperm(len(pixels)).split(BATCH):
            optimizer.zero_grad()
            loss = model.loss(pixels[batch])
            loss.backward()
            optimizer.step()
            total += loss.item()
        progress.set_postfix(loss=total / len(pixels))
    torch.set_flush_denormal(False)
    with torch.no_grad():
        return model.mean(model.encoder(pixels)).numpy()


def dino_features(images: NDArray[np.uint8]) -> NDArray[np.float32]:
    """Return DINOv2's pooled output for n × height × width × 3 images, not yet at unit length."""
    from transformers import AutoModel

    model = AutoModel.from_pretrained(DINO).to(torch.bfloat16).eval()
    mean = torch.tensor(IMAGENET_MEAN)[:, None, None]
    deviation = torch.tensor(IMAGENET_DEVIATION)[:, None, None]
    features = []
    with torch.no_grad():
        for batch in tqdm(torch.tensor(images).split(BATCH), "batches"):
            pixels = batch.permute(0, 3, 1, 2) / 255
            pixels = functional.interpolate(pixels, DINO_PIXELS, mode="bicubic")
            pixels = (pixels - mean) / deviation
            features.append(model(pixel_values=pixels.bfloat16()).pooler_output.float())
    return torch.cat(features).numpy()
