"""Every likelihood of bilby and PyCBC against the unlensed strain times a closed form, summed directly."""
